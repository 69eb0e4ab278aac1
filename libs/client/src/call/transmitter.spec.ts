import { afterEach, describe, expect, jest, test } from '@jest/globals';
import { FRAME_SAMPLES, joinSamples } from '@mcptt/audio';
import { SimulatedClock } from '@mcptt/time';
import { McpttError } from '../errors.js';
import { MAX_QUEUED_FRAMES, Transmitter } from './transmitter.js';

afterEach(() => jest.restoreAllMocks());

const payloads = (count) => Array.from({ length: count }, (_, i) => Uint8Array.of(i));
const ramp = (length) => Int16Array.from({ length }, (_, i) => i + 1);

/** Its vocoder hands the samples back, and its counters start at `random` of their range. */
function newTransmitter({ codec = 'amr-wb', random = 0 } = {}) {
  jest.spyOn(Math, 'random').mockReturnValue(random);
  const [clock, sent] = [new SimulatedClock(), []];
  const vocoder = { encode: (samples) => samples };
  const send = (packet) => sent.push({ ...packet, at: clock.now() });
  const transmitter = new Transmitter(clock, { codec, payloadType: 96 }, vocoder, send);
  return { transmitter, clock, column: (name) => sent.map((packet) => packet[name]) };
}

test('speech is kept until the grant, and then goes out a frame every 20 ms', async () => {
  const { transmitter, clock, column } = newTransmitter();
  const sent = transmitter.add(payloads(3));
  clock.advance(500);
  transmitter.start();
  clock.advance(500);
  expect([column('at'), column('payload')]).toEqual([[500, 520, 540], payloads(3)]);
  expect([await sent, clock.pending]).toEqual([true, 0]);
});

test('speech that comes after a pause is not rushed to make up for it', () => {
  const { transmitter, clock, column } = newTransmitter();
  transmitter.start();
  for (const waitMs of [30, 500, 500]) {
    void transmitter.add(payloads(2));
    clock.advance(waitMs);
  }
  expect(column('at')).toEqual([0, 20, 40, 60, 530, 550]);
});

test.each([
  { codec: 'amr-wb', step: 320 },
  { codec: 'opus', step: 960 },
])('each burst of $codec starts with a marker, and the timestamp runs on between them', ({ codec, step }) => {
  const { transmitter, clock, column } = newTransmitter({ codec });
  for (let burst = 0; burst < 2; burst++) {
    transmitter.start();
    void transmitter.add(payloads(2));
    clock.advance(1000);
    transmitter.flush();
  }
  expect(column('marker')).toEqual([true, false, true, false]);
  expect(column('sequence')).toEqual([0, 1, 2, 3]);
  expect(column('timestamp')).toEqual([0, step, 50 * step, 51 * step]);
});

test('sequence numbers and timestamps wrap', () => {
  const { transmitter, clock, column } = newTransmitter({ random: 1 - 2 ** -32 });
  void transmitter.add(payloads(2));
  transmitter.start();
  clock.advance(20);
  expect([...column('sequence'), ...column('timestamp')]).toEqual([65_535, 0, 2 ** 32 - 1, 319]);
});

test.each([1, 128, 320, 321, 1000])('sound in pieces of %d goes out in whole frames, the last one padded', (length) => {
  const { transmitter, clock, column } = newTransmitter();
  const sound = ramp(1000);
  transmitter.start();
  for (let at = 0; at < sound.length; at += length) void transmitter.addSamples(sound.subarray(at, at + length));
  clock.advance(100);
  transmitter.flush();
  expect(column('payload').map((frame) => frame.length)).toEqual(new Array(4).fill(FRAME_SAMPLES));
  expect([...joinSamples(column('payload'))]).toEqual([...sound, ...new Array(280).fill(0)]);
});

test('a microphone may use its buffer again as soon as it has handed it over', () => {
  const { transmitter, column } = newTransmitter();
  const buffer = ramp(FRAME_SAMPLES);
  void transmitter.addSamples(buffer);
  buffer.fill(0);
  transmitter.start();
  expect(column('payload')).toEqual([ramp(FRAME_SAMPLES)]);
});

describe('on release', () => {
  test.each([
    { what: 'the last few frames go out at once', started: true, frames: 11, count: 11, whole: true },
    { what: 'the rest of a long file is dropped', started: true, frames: 12, count: 11, whole: false },
    { what: 'nothing goes out if the floor never came', started: false, frames: 2, count: 0, whole: false },
  ])('$what', async ({ started, frames, count, whole }) => {
    const { transmitter, clock, column } = newTransmitter();
    if (started) transmitter.start();
    const sent = transmitter.add(payloads(frames));
    transmitter.flush();
    expect([column('payload'), await sent, clock.pending]).toEqual([payloads(count), whole, 0]);
  });
});

test('what was unsent when the floor was lost does not turn up in the next burst', async () => {
  const { transmitter, clock, column } = newTransmitter();
  transmitter.start();
  const sent = transmitter.addSamples(ramp(1000));
  transmitter.stop();
  transmitter.start();
  clock.advance(100);
  transmitter.flush();
  expect([column('at'), await sent]).toEqual([[0], false]);
});

test('no more than ten minutes of speech may wait', () => {
  const { transmitter } = newTransmitter();
  void transmitter.add(payloads(MAX_QUEUED_FRAMES));
  expect(() => transmitter.add(payloads(1))).toThrow(McpttError);
});
