import { describe, expect, test } from '@jest/globals';
import { SimulatedClock } from '@mcptt/time';
import { Ether } from './ether.js';

const GROUP = { host: '239.192.0.1', port: 8820 };
const ORDINARY = { level: 3, mayPreempt: false, preemptable: true };

function crew(options, names = 'abcd') {
  const clock = new SimulatedClock();
  const ether = new Ether(clock, options);
  const [links, heard, start] = [{}, [], clock.now()];
  for (const name of names) {
    links[name] = ether.sidelink(name);
    links[name].listen(GROUP, ([number], from) => heard.push({ name, number, from, at: clock.now() - start }));
  }
  // With its headers a packet is 1,000 bits.
  const send = (name, number = 0, priority = ORDINARY) =>
    links[name].send({ to: GROUP, octets: new Uint8Array(97).fill(number), priority });
  const settle = () => (clock.advance(1000), heard.splice(0));
  const hearers = () => [...names].map((name) => (send(name), settle().reduce((all, copy) => all + copy.name, '')));
  return { ether, links, heard, send, settle, hearers };
}

describe('who hears whom', () => {
  test.each([
    ['all but the sender, at first', () => undefined, ['bcd', 'acd', 'abd', 'abc']],
    ['a chain', (ether) => ether.chain('a', 'b', 'c'), ['b', 'ac', 'b', '']],
    ['a ring', (ether) => ether.chain(...'abcda'), ['bd', 'ac', 'bd', 'ac']],
    ['a partition', (ether) => ether.partition([...'ab'], [...'cd']), ['b', 'a', 'd', 'c']],
    ['a cut', (ether) => ether.cut('a', 'd'), ['bc', 'acd', 'abd', 'bc']],
    ['one way', (ether) => (ether.partition(), ether.link('a', 'b', { oneWay: true })), ['b', '', '', '']],
    ['healed', (ether) => (ether.partition(), ether.cut('a', 'b'), ether.heal()), ['bcd', 'acd', 'abd', 'abc']],
  ])('%s', (_name, layOut, expected) => {
    const { ether, hearers } = crew();
    layOut(ether);
    expect(hearers()).toEqual(expected);
  });

  test('follows distance as handsets move', () => {
    const { ether, links, hearers } = crew({ range: 500 }, 'abc');
    ether.move('b', { x: 300, y: 400 });
    ether.move(links.c, { x: 600, y: 400 });
    expect(hearers()).toEqual(['b', 'ac', 'b']);
    ether.move('b', { x: 301, y: 400 });
    expect(hearers()).toEqual(['', 'c', 'b']);
  });

  test('a packet for one address reaches only its owner, and a closed sidelink is deaf and dumb', () => {
    const { links, heard, settle, hearers } = crew();
    const to = { host: links.b.address, port: 8812 };
    for (const name of 'bc') links[name].listen(to, (_octets, from) => heard.push([name, from]));
    links.a.send({ to, octets: Uint8Array.of(1), priority: ORDINARY });
    expect([...heard, settle()]).toEqual([[['b', links.a.address]]]);
    links.b.close();
    expect(hearers()).toEqual(['cd', '', 'ad', 'ac']);
  });
});

test('loss and delay follow the seed, and a link may have its own', () => {
  const run = (seed) => {
    const { ether, send, settle } = crew({ seed, loss: 0.2, delayMs: 10, jitterMs: 5 }, 'abc');
    ether.link('a', 'c', { loss: 0, delayMs: 40 });
    for (let count = 0; count < 1000; count++) send('a');
    return Object.groupBy(settle(), ({ name }) => name);
  };
  const { b, c } = run(7);
  expect(b.length / 1000).toBeCloseTo(0.8, 1);
  expect([b[0], b.at(-1), c[0], c[999]].map(({ at }) => Math.round(at))).toEqual([10, 15, 40, 45]);
  expect(run(7).b).toEqual(b);
  expect(run(8).b).not.toEqual(b);
});

test('a tapped packet is counted, and can be injected again', () => {
  const { ether, links, send, settle } = crew({}, 'ab');
  const tapped = [];
  ether.tap((packet) => tapped.push(packet));
  send('a', 9);
  ether.inject({ from: '10.9.9.9', to: GROUP, octets: tapped[0].octets });
  expect(settle().map(({ name, from }) => `${name} ${from}`)).toEqual([
    `b ${links.a.address}`,
    'a 10.9.9.9',
    'b 10.9.9.9',
  ]);
  expect(tapped[0]).toMatchObject({ sender: 'a', to: GROUP, priority: ORDINARY, fate: 'sent' });
  expect(ether.counters).toEqual({ sent: 2, octets: 250, delivered: 3, lost: 0, preempted: 0, overflowed: 0 });
});

describe('a congested link', () => {
  const capacity = { bitsPerSecond: 100_000, queue: 3 };
  const high = { level: 6, mayPreempt: true, preemptable: false };

  test('carries its capacity, the highest level first', () => {
    const { send, settle } = crew({ capacity }, 'ab');
    for (const [number, level] of [1, 2, 8, 2].entries()) send('a', number, { ...ORDINARY, level });
    expect(settle().map(({ number, at }) => `${number} at ${at}`)).toEqual([
      '0 at 10',
      '2 at 20',
      '1 at 30',
      '3 at 40',
    ]);
  });

  test.each([
    ['displaces the last of a lower level', ORDINARY, high, [0, 9, 1, 2], 'preempted'],
    ['is lost if it may not pre-empt', ORDINARY, { ...high, mayPreempt: false }, [0, 1, 2, 3], 'overflowed'],
    ['is lost if none is pre-emptable', { ...ORDINARY, preemptable: false }, high, [0, 1, 2, 3], 'overflowed'],
    ['is lost if none is lower', { ...ORDINARY, level: 6 }, high, [0, 1, 2, 3], 'overflowed'],
  ])('a packet that finds the queue full %s', (_name, waiting, arriving, expected, fate) => {
    const { ether, send, settle } = crew({ capacity }, 'ab');
    for (const number of [0, 1, 2, 3]) send('a', number, waiting);
    send('a', 9, arriving);
    expect(settle().map(({ number }) => number)).toEqual(expected);
    expect(ether.counters).toMatchObject({ sent: 4, [fate]: 1 });
  });
});

test.each([
  [{ loss: 20 }, 'loss must be from 0 to 1, not 20.'],
  [{ delayMs: -1 }, 'delayMs must be from 0 to 60000, not -1.'],
  [{ capacity: { bitsPerSecond: 0 } }, 'capacity.bitsPerSecond must be from 1000'],
])('%j is refused', (options, message) => {
  expect(() => crew(options)).toThrow(message);
});
