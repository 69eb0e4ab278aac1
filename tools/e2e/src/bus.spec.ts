import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { command, LegLeft, partitionOf, PartitionsClaimed, subjectAt, subjectOf, voiceSubject } from '@mcptt/contracts';
import { Bus, Log, NatsSettings, OrphanedError, VoiceLine } from '@mcptt/platform';
import { findFreePortBase, findProgram, isListening } from '@mcptt/stack';
import { sleep } from '@mcptt/time';
import { z } from 'zod';
import { start } from './testing/command.js';
import { until } from './testing/waiting.js';

let one, other, server, startServer, connect;
beforeAll(async () => {
  const [{ command, env }, port] = [await findProgram('nats-server', ['nats-server']), await findFreePortBase()];
  startServer = () => (server = start(command, ['--addr', '127.0.0.1', '--port', port], { env }));
  startServer();
  await until(() => isListening(port));
  const settings = NatsSettings.parse({ MCPTT_NATS_URL: `nats://127.0.0.1:${port}` });
  connect = (name) => Bus.connect({ settings, name, echo: false }, new Log({}, 'silent'));
  [one, other] = await Promise.all(['one', 'other'].map(connect));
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

test('a replica that has left the bus is gone, and one that only says nothing is not', async () => {
  const silent = await connect('silent');
  silent.listen(subjectAt('floor-control', 'silent', '*'), () => undefined);
  await silent.flush();
  expect(await one.isGone('floor-control', 'silent')).toBe(false);
  await silent.close();
  await until(() => one.isGone('floor-control', 'silent'));
});

test('a request that has died with the owner of its partition fails as soon as there is a new one', async () => {
  const request = { key: 'fire', leg: 'a' };
  const stop = other.listen(subjectOf(LegLeft, request), () => undefined);
  await settle();
  const outcome = one.request(LegLeft, request, 60_000).catch((error) => error);
  const claim = (key) =>
    other.emit(PartitionsClaimed, { stamps: [{ partition: `call-control/${partitionOf(key)}`, epoch: 2 }] });
  await sleep(250);
  claim('another group');
  await settle();
  expect(await Promise.race([outcome, 'waiting'])).toBe('waiting');
  claim('fire');
  expect(await outcome).toBeInstanceOf(OrphanedError);
  stop();
});

test.each([
  { kind: 'query', route: { to: 'any', isQuery: true }, outcome: 2, limitMs: 60_000 },
  { kind: 'command', route: { to: 'any' }, outcome: 'no answer', limitMs: 1000 },
])('a $kind whose first copy is never answered gives $outcome', async ({ kind, route, outcome, limitMs }) => {
  const contract = command(`registration.${kind}`, route, z.object({}), z.number());
  let copies = 0;
  other.listen(
    subjectOf(contract, {}),
    (message) => ++copies > 1 && message.respond(JSON.stringify({ reply: copies })),
  );
  await settle();
  expect(await one.request(contract, {}, limitMs).catch(() => 'no answer')).toBe(outcome);
});

test('it comes back after more than the ten attempts at which other clients give up, and says so', async () => {
  let reconnections = 0;
  one.onReconnect(() => reconnections++);
  await server.stop('SIGKILL');
  await until(() => !one.isConnected);
  await sleep(4500);
  startServer();
  await until(() => one.isConnected && other.isConnected);
  expect(reconnections).toBe(1);
});
