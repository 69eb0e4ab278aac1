import { describe, expect, test } from '@jest/globals';
import { SimulatedClock } from '@mcptt/time';
import { voicePacket } from '../testing/scripted-edge.js';
import { T103 } from './bursts.js';
import { Playout } from './playout.js';

const SSRCS = { alice: 1, bob: 2, a: 1, b: 2, x: 3 };

/**
 * A script has a name for a Floor Taken, `idle`, `+20` for a wait, and `a7` for frame 7 with Alice's SSRC, or `a7!` if it
 * has the marker, or `a7!later` if its timestamp has run on. What is played is written as `alice( 7 8 )`, with a dot for each lost frame.
 */
function newPlayout() {
  const [clock, log, times, summaries] = [new SimulatedClock(), [], [], []];
  const playout = new Playout(clock, 60, 16_000, {
    onBurstStart: (talker) => log.push(`${talker ?? '?'}(`),
    onFrame({ sequence, lost }) {
      log.push(`${'.'.repeat(lost)}${sequence}`);
      times.push(clock.now());
    },
    onBurstEnd(summary) {
      log.push(')');
      summaries.push(summary);
    },
  });
  const run = (script: string) => {
    for (const word of script.split(' ')) {
      const [, who, number, marker, later] = /^([abx])(\d+)(!?)(later)?$/.exec(word) ?? [];
      const fields = { ssrc: SSRCS[who], marker: marker === '!', ...(later && { timestamp: 16 * clock.now() }) };
      if (who) playout.receive(voicePacket(Number(number), fields));
      else if (word.startsWith('+')) clock.advance(Number(word));
      else if (word === 'idle') playout.idle();
      else playout.taken(word, SSRCS[word]);
    }
    return log.splice(0).join(' ');
  };
  return { playout, clock, run, times, summaries };
}

test.each([
  ['in order', 'alice a1! +20 a2 idle', 'alice( 1 2 )'],
  ['reordered, repeated and with a gap', 'alice a2 a1! a2 a5 +70 a1! idle', 'alice( 1 2 ..5 )'],
  ['before their Taken', 'a1! +20 a2 alice a3 idle', 'alice( 1 2 3 )'],
  ['before both an earlier Idle and their Taken', 'a1! idle alice +100 a2 idle', 'alice( 1 2 )'],
  ['before a Taken that names another SSRC', 'x1! x2 alice x3 idle', 'alice( 1 2 3 )'],
  ['after their Idle', 'alice a1! +100 idle +59 a2', 'alice( 1 2 )'],
  ['after both Taken and Idle', 'alice idle +20 a1! a2', 'alice( 1 2 )'],
  ['with no Taken', 'a1! a2 idle', '?( 1 2 )'],
  ['with no Taken, from the last talker', 'alice a1! idle +500 a2! idle', 'alice( 1 ) alice( 2 )'],
  ['with another SSRC than their Taken names', 'alice x1! x2 idle', 'alice( 1 2 )'],
  ['after a Taken that names no SSRC', 'carol x1! x2 idle', 'carol( 1 2 )'],
  ['again once their burst is over', 'alice a1! a2 idle +500 a2 a1!', 'alice( 1 2 )'],
  ['with the same numbers in a new burst', 'alice a1! idle +500 alice a1! idle', 'alice( 1 ) alice( 1 )'],
  ['again after a second Taken', 'alice a1! a2 +100 alice a2 a3 idle', 'alice( 1 2 3 )'],
  ['again from the start after a second Taken', 'alice a1! a2 +500 alice a1! a2 a3 idle', 'alice( 1 2 3 )'],
  ['with the same numbers after a lost Idle', 'alice a1! a2 +500 alice a1!later idle', 'alice( 1 2 ) alice( 1 )'],
  [
    'with the same numbers, ahead of their Taken',
    'alice a1! a2 idle +500 a1!later alice idle',
    'alice( 1 2 ) alice( 1 )',
  ],
  ['just after the next Taken', 'alice a1! bob b7! a2 b8 idle', 'alice( 1 2 ) bob( 7 8 )'],
  ['too late, before those of the next talker', 'alice a1! bob +100 a2 b7! b8 idle', 'alice( 1 ) bob( 7 8 )'],
  ['too late, among those of the next talker', 'alice a1! bob b7! +100 a2 +200 b8 idle', 'alice( 1 ) bob( 7 8 )'],
  [
    'from the last talker, whose next Taken is lost',
    'alice a1! bob +100 b7! a2! a3 idle',
    'alice( 1 ) bob( 7 ) alice( 2 3 )',
  ],
  ['ahead of the same talker’s next Taken', 'alice a1! idle a2! alice a3 idle', 'alice( 1 ) alice( 2 3 )'],
  ['after the Takens of two bursts', 'alice bob idle a1! a2 b7! b8', 'alice( 1 2 ) bob( 7 8 )'],
  ['from only the second of two talkers', 'alice +500 bob b7! idle', 'bob( 7 )'],
])('frames that come %s are played in their own burst or not at all', (_what, script, played) => {
  const { run, clock } = newPlayout();
  expect([run(`${script} +1000`), clock.pending]).toEqual([played, 0]);
});

test('two bursts that come at once in a catch-up are played one after the other, at the pace of speech', () => {
  const { run, times, summaries } = newPlayout();
  run('alice a1! a2 a4 a5 bob b7! b8 b9 idle +1000');
  expect(times).toEqual([60, 80, 120, 140, 140, 160, 180]);
  expect(summaries).toEqual([
    { talker: 'alice', frames: 4, lost: 1 },
    { talker: 'bob', frames: 3, lost: 0 },
  ]);
});

test('T103 ends a burst whose Idle never comes, counted from its last frame', () => {
  const { run, clock } = newPlayout();
  expect([run(`alice a1! +3000 a2 +${T103 - 1}`), run('+1'), clock.pending]).toEqual(['alice( 1 2', ')', 0]);
});

test('no more than 32 bursts wait to be played', () => {
  const { run, summaries } = newPlayout();
  for (let number = 1; number <= 40; number++) run(`alice a${number}! idle`);
  run('+1000');
  expect(summaries).toHaveLength(32);
});

describe('at the end of a call', () => {
  test.each([
    { what: 'at once if nothing is waiting', script: 'idle', played: '', at: 0 },
    { what: 'once all has been played', script: 'alice a1! a2 a3', played: 'alice( 1 2 3 )', at: 100 },
  ])('draining is done $what', ({ script, played, at }) => {
    const { playout, clock, run } = newPlayout();
    const drainedAt = [];
    run(script);
    playout.drain(() => drainedAt.push(clock.now()));
    expect([run('+1000'), drainedAt]).toEqual([played, [at]]);
  });

  test('stopping ends the burst that is playing, and drops the rest', () => {
    const { playout, clock, run } = newPlayout();
    run('alice a1! a2 bob b7! +60');
    playout.stop();
    expect([clock.pending, run('+1000')]).toEqual([0, ')']);
  });
});
