import { expect, test } from '@jest/globals';
import { range } from '../testing/handset.js';
import { Gaps } from './gaps.js';

test.each([
  ['none in an unbroken run', range(7, 40), 0],
  ['a hole, once the eighth frame after it has come', [1, ...range(3, 10)], 1],
  ['no hole that may still be filled', [1, ...range(3, 9)], 0],
  ['each frame of a long hole', [1, ...range(102, 120)], 100],
  ['no frame that was only overtaken or repeated', [1, 3, 4, 2, 2, ...range(4, 20)], 0],
  ['a frame that comes too late, once', [1, ...range(3, 12), 2, ...range(13, 30)], 1],
  ['a hole where the numbers wrap', [65_534, ...range(1, 10)], 2],
  ['nothing when the sender counts anew', [1, 2, ...range(30_000, 30_020), ...range(5, 20)], 0],
])('it finds %s', (_name, sequences, lost) => {
  const gaps = new Gaps();
  expect(sequences.reduce((sum, sequence) => sum + gaps.note(42, sequence), 0)).toBe(lost);
});

test('another SSRC has numbers of its own', () => {
  const gaps = new Gaps();
  expect([gaps.note(1, 10), gaps.note(2, 100)]).toEqual([0, 0]);
});
