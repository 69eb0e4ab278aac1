import { expect, test } from '@jest/globals';
import { SimulatedClock } from '@mcptt/time';
import { MAX_WAITING, Scheduler } from './scheduler.js';

function scheduled() {
  const [clock, sent] = [new SimulatedClock(), []];
  const scheduler = new Scheduler(clock, 40, (all) =>
    sent.push(...all.map(({ serviceArea, ipPacket }) => ({ at: clock.now(), serviceArea, packet: ipPacket[0] }))),
  );
  const add = (packet, ...serviceAreas) => scheduler.add({ tmgi: 'a', serviceAreas }, Uint8Array.of(packet));
  return { clock, sent, scheduler, add };
}

test('speech leaves in clumps, in order, at the next boundary of the period', () => {
  const { clock, sent, scheduler, add } = scheduled();
  scheduler.set({ periodMs: 80, phaseMs: 10 });
  for (let packet = 0; packet < 6; packet++, clock.advance(20)) add(packet, 1);
  clock.advance(80);
  expect(sent.map(({ packet, at }) => `${packet}@${at}`).join(' ')).toBe('0@10 1@90 2@90 3@90 4@90 5@170');
  expect(clock.pending).toBe(0);
});

test('each area has its own phase, and may have its own period', () => {
  const { clock, sent, scheduler, add } = scheduled();
  scheduler.set({ periodMs: 320, phaseMs: 0, serviceArea: 9 });
  add(0, 1, 2, 3, 9, 1);
  clock.advance(40);
  expect([sent.length, new Set(sent.map(({ at }) => at)).size]).toEqual([3, 3]);
  clock.advance(280);
  expect(sent.slice(3)).toMatchObject([{ serviceArea: 9, at: 320 }]);
});

test('a period has room for a limited number of packets', () => {
  const { clock, sent, scheduler, add } = scheduled();
  for (let count = 0; count < MAX_WAITING + 3; count++) add(0, 1);
  clock.advance(40);
  expect([sent.length, scheduler.overflowed]).toEqual([MAX_WAITING, 3]);
});
