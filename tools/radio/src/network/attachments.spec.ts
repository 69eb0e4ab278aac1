import { expect, test } from '@jest/globals';
import { SimulatedClock } from '@mcptt/time';
import { Ether } from '../ether/ether.js';
import { Attachments } from './attachments.js';
import { LAPSE_MS } from './subscribers.js';

const GROUP = { host: '239.192.0.1', port: 8820 };
const [OURS, THEIRS] = [1, 2].map((port) => ({ host: '127.0.0.1', port }));
const ATTACH = { type: 'attach', handset: '10.0.0.1', name: 'alice', listens: [GROUP] };

function attached() {
  const [clock, sent] = [new SimulatedClock(), []];
  const ether = new Ether(clock);
  const attachments = new Attachments(clock, ether, (datagram, to) => sent.push({ ...datagram, port: to.port }));
  attachments.receive(ATTACH, OURS);
  const hears = () => {
    ether.inject({ from: '10.0.0.9', to: GROUP, octets: Uint8Array.of(1) });
    clock.advance(0);
    return sent.splice(0).some(({ type, port }) => type === 'heard' && port === OURS.port);
  };
  return { clock, ether, attachments, sent, hears };
}

test('a handset hears what its last renewal has named', () => {
  const { attachments, hears } = attached();
  expect(hears()).toBe(true);
  attachments.receive({ ...ATTACH, listens: [] }, OURS);
  expect(hears()).toBe(false);
});

test('another process can neither have its address, nor send from it, nor detach it', () => {
  const { ether, attachments, sent, hears } = attached();
  for (const type of ['attach', 'send', 'detach']) attachments.receive({ ...ATTACH, type, to: GROUP }, THEIRS);
  expect(sent.map(({ isAccepted }) => isAccepted)).toEqual([true, false]);
  expect([ether.counters.sent, hears()]).toEqual([0, true]);
});

test('one that has fallen silent is forgotten', () => {
  const { clock, ether, attachments } = attached();
  const countAfter = (ms) => (clock.advance(ms), attachments.forgetSilent(), ether.sidelinks.length);
  expect([countAfter(LAPSE_MS - 1), countAfter(1)]).toEqual([1, 0]);
});
