import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { voiceSubject } from '@mcptt/contracts';
import { Bus, Log, NatsSettings, VoiceLine } from '@mcptt/platform';
import { findFreePortBase, findProgram, isListening } from '@mcptt/stack';
import { start } from './testing/command.js';
import { until } from './testing/waiting.js';

let one, other;
beforeAll(async () => {
  const [{ command, env }, port] = [await findProgram('nats-server', ['nats-server']), await findFreePortBase()];
  start(command, ['--addr', '127.0.0.1', '--port', port], { env });
  await until(() => isListening(port));
  const settings = NatsSettings.parse({ MCPTT_NATS_URL: `nats://127.0.0.1:${port}` });
  [one, other] = await Promise.all(
    ['one', 'other'].map((name) => Bus.connect({ settings, name, echo: false }, new Log({}, 'silent'))),
  );
});
afterAll(() => Promise.all([one.close(), other.close()]));

const frame = (number) => ({ burst: { epoch: 1, number: 1 }, rtp: Uint8Array.of(number) });
/** Whatever either has sent by now has reached the other. */
async function settle() {
  for (const bus of [one, other, one, other]) await bus.flush();
}

test('nothing overtakes voice that is kept back, and none of it stays behind', async () => {
  const received = [];
  other.listen('order.*', (message) => received.push(Number(message.string())));
  await settle();
  const numbers = Array.from({ length: 1000 }, (_, number) => number);
  for (const number of numbers) {
    if (number % 7 === 3) one.publish('order.floor', `${number}`.padEnd(number === 500 ? 10_000 : 0));
    else one.publishVoice('order.voice', Buffer.from(`${number}`));
  }
  await until(() => received.length === numbers.length);
  expect(received).toEqual(numbers);
});

test('a message that is too long for NATS fails its sender, and no other message', async () => {
  const received = [];
  other.listen('long', (message) => received.push(message.string()));
  await settle();
  one.publish('long', 'before');
  expect(() => one.publish('long', new Uint8Array(2 << 20))).toThrow(/MAX_PAYLOAD/);
  one.publish('long', 'after');
  await settle();
  expect(received).toEqual(['before', 'after']);
});

test('a call that is on one edge alone sends no voice, and one who joins gets every frame from then on', async () => {
  const [overheard, heard] = [[], []];
  const line = new VoiceLine(one, 'lonely', () => undefined);
  // An eavesdropper does not greet, so the edge goes on as if it were alone.
  await until(async () => {
    line.publish(frame(0));
    await settle();
    overheard.length = 0;
    const stop = other.listen(voiceSubject('lonely'), (message) => overheard.push(message));
    await settle();
    line.publish(frame(1));
    await settle();
    stop();
    await settle();
    return overheard.length === 0;
  });

  new VoiceLine(other, 'lonely', ({ rtp }) => heard.push(rtp[0]));
  await settle();
  for (const number of [2, 3, 4]) line.publish(frame(number));
  await settle();
  expect(heard).toEqual([2, 3, 4]);
});
