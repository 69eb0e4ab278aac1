import { expect, test } from '@jest/globals';
import { SimulatedClock } from '@mcptt/time';
import { Capabilities, Echo, Origin, Outcome } from './base.js';
import { decodeMessage, encodeMessage, GcsAction, MAX_PENDING_REQUESTS } from './index.js';
import { connectedEnds, endNamed, TIMEOUT_MS, WATCHDOG_MS } from './testing/ends.js';
import { GAR, hex } from './testing/vectors.js';

const ask = ({ peer }, restartCounter = 1) => peer.request(GcsAction, { realm: 'example' }, { restartCounter });
const answerTo = (request, avps) => encodeMessage({ ...request, isRequest: false, avps });
const reasons = ({ closed }) => closed.map(({ reason }) => reason);

test('the capabilities exchange names both ends and the application', () => {
  const { client, server } = connectedEnds();
  expect([client.remote.host, server.remote.host]).toEqual(['bmsc.example', 'as.example']);
  expect(client.written[0]).toMatchObject({ command: 257, application: 0, isRequest: true, isProxiable: false });
  expect(Capabilities.read(client.written[0].avps)).toMatchObject({
    addresses: ['127.0.0.1'],
    vendorApplications: [{ vendor: 10_415, id: 16_777_335 }],
  });
});

test('peers without a common application part', () => {
  const { client, server } = connectedEnds({ vendor: 10_415, id: 16_777_236 });
  expect(client.closed[0].message).toBe('the answer was 5010 (no common application)');
  expect([reasons(client), reasons(server)]).toEqual([['refused'], ['refused']]);
});

test('a relay has every application', () => {
  const client = endNamed('as.example', new SimulatedClock());
  client.peer.initiate();
  const origin = { host: 'relay.example', realm: 'example' };
  const avps = [...Origin.write(origin), ...Capabilities.write({ applications: [0xffff_ffff] })];
  client.peer.receive(answerTo(client.written[0], [...Outcome.write({ resultCode: 2001 }), ...avps]));
  expect(client.remote).toEqual(origin);
});

test('a connection that starts with anything but capabilities, or with nothing, is closed', () => {
  const clock = new SimulatedClock();
  const [hasty, mute] = [endNamed('a', clock), endNamed('b', clock)];
  hasty.peer.respond();
  mute.peer.respond();
  hasty.peer.receive(GAR);
  clock.advance(TIMEOUT_MS);
  expect([reasons(hasty), reasons(mute), hasty.written]).toEqual([['malformed'], ['timeout'], []]);
});

test.each([1, 3, 379, 381, 2000])('three requests in segments of %i octets get three answers', (size) => {
  const { server } = connectedEnds();
  const stream = Buffer.concat([GAR, GAR, GAR]);
  for (let at = 0; at < stream.length; at += size) server.peer.receive(stream.subarray(at, at + size));
  const answers = server.written.slice(1).map(({ avps }) => GcsAction.answer.read(avps));
  expect(answers).toEqual(Array(3).fill({ restartCounter: 7 }));
});

test('answers find their requests in any order', async () => {
  const { client, server } = connectedEnds();
  const answers = [ask(client, 1), ask(client, 2)];
  server.peer.receive(Buffer.concat(client.unsent.reverse()));
  client.peer.receive(Buffer.concat(server.unsent));
  expect(await Promise.all(answers)).toEqual([{ restartCounter: 1 }, { restartCounter: 2 }]);
});

test('a request times out, and its late answer does no harm', async () => {
  const { client, clock, flush } = connectedEnds();
  const answer = ask(client);
  clock.advance(TIMEOUT_MS);
  flush();
  await expect(answer).rejects.toMatchObject({ reason: 'timeout' });
  expect(client.peer.isOpen).toBe(true);
});

test.each([
  [{ resultCode: 3002 }, 'unreachable', 'the answer was 3002 (unable to deliver)'],
  [{ resultCode: 5003, errorMessage: 'No.' }, 'refused', 'the answer was 5003 (authorization rejected), "No."'],
  [{ experimental: { vendor: 10_415, code: 5001 } }, 'refused', 'the answer was the experimental result 5001'],
])('the outcome %j fails the request and keeps the connection', async (outcome, reason, message) => {
  const { client } = connectedEnds();
  const answer = ask(client);
  client.peer.receive(answerTo(client.written.at(-1), Outcome.write(outcome)));
  await expect(answer).rejects.toMatchObject({ reason, message });
  expect(client.peer.isOpen).toBe(true);
});

const { avps: garAvps } = decodeMessage(GAR);
const unknownAvp = (isMandatory) => ({ code: 9999, vendor: 0, isMandatory, data: hex('01') });

test.each([
  ['an unknown command', { command: 999 }, 3001],
  ['an unknown command of the base protocol', { command: 999, application: 0 }, 3001],
  ['an unknown application', { application: 4 }, 3007],
  ['an unknown mandatory AVP', { avps: [...garAvps, unknownAvp(true)] }, 5001],
  ['an unknown optional AVP', { avps: [...garAvps, unknownAvp(false)] }, 2001],
  ['no Origin-Host', { avps: garAvps.filter(({ code }) => code !== 264) }, 5005],
])('a request with %s is answered', (_name, change, resultCode) => {
  const { server } = connectedEnds();
  server.peer.receive(encodeMessage({ ...decodeMessage(GAR), ...change }));
  const { avps, ...header } = server.written.at(-1);
  expect(header).toMatchObject({ isRequest: false, isError: resultCode > 3000 && resultCode < 4000, hopByHop: 1 });
  expect([Outcome.read(avps).resultCode, avps[0].code, server.peer.isOpen]).toEqual([resultCode, 263, true]);
});

test('an answer returns the Proxy-Info of its request', () => {
  const { server } = connectedEnds();
  const proxies = [hex('01020304'), hex('05060708')];
  server.peer.receive(encodeMessage({ ...decodeMessage(GAR), avps: [...garAvps, ...Echo.write({ proxies })] }));
  expect(Echo.read(server.written.at(-1).avps)).toEqual({ sessionId: 'as.example;1;1', proxies });
});

test('the watchdog keeps a quiet connection, and closes a dead one', () => {
  const { client, clock, flush } = connectedEnds();
  for (let round = 0; round < 3; round++) {
    clock.advance(WATCHDOG_MS);
    flush();
  }
  expect(client.written.filter(({ command, isRequest }) => command === 280 && isRequest)).toHaveLength(3);
  clock.advance(WATCHDOG_MS + TIMEOUT_MS - 1);
  expect(client.peer.isOpen).toBe(true);
  clock.advance(1);
  expect([reasons(client), clock.pending]).toEqual([['timeout'], 0]);
});

test('a goodbye closes both ends and leaves no timer', () => {
  const { client, server, clock, flush } = connectedEnds();
  client.peer.disconnect();
  flush();
  expect(server.written.at(-1)).toMatchObject({ command: 282, isRequest: false });
  expect([client.closed.length, server.closed.length, clock.pending]).toEqual([1, 1, 0]);
});

test.each([
  ['too long', '01010004'],
  ['too short', '01000010'],
  ['of another protocol', '48545450'],
])('a message that is %s ends the connection and its requests', async (_name, start) => {
  const { client } = connectedEnds();
  const answer = ask(client);
  client.peer.receive(hex(start));
  await expect(answer).rejects.toMatchObject({ reason: 'malformed' });
  await expect(ask(client)).rejects.toMatchObject({ reason: 'unreachable' });
});

test('only so many requests may wait', async () => {
  const { client, flush } = connectedEnds();
  const waiting = Array.from({ length: MAX_PENDING_REQUESTS }, () => ask(client));
  await expect(ask(client)).rejects.toMatchObject({ reason: 'overloaded' });
  flush();
  expect(await Promise.all(waiting)).toHaveLength(MAX_PENDING_REQUESTS);
});
