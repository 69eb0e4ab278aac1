import { expect, test } from '@jest/globals';
import { keyOf, ScriptedKeyServer, settle } from '../testing/scripted-key-server.js';
import { EncryptedMedia, KEY_WAIT } from './encrypted-media.js';
import { FORMER_KEY_MS } from './keyring.js';
import { SpeechCipher } from './speech-cipher.js';

const [A, B] = ['a'.repeat(16), 'b'.repeat(16)];
const infoOf = (call, group = 'fire') => ({ group, session: `sip:call-${call}-${group}@example.org` });
const identityOf = (user) => ({ user, uriOf: (id) => `sip:${id}@example.org` });
const frame = (sequence) => ({
  marker: false,
  payloadType: 111,
  sequence,
  timestamp: 0,
  ssrc: 7,
  payload: Uint8Array.of(sequence),
});
const cipherOf = (id, info = infoOf(A), user = 'ann') =>
  new SpeechCipher(info, { current: () => keyOf(id), find: () => keyOf(id) }, identityOf(user));
const trailerOf = ({ payload }, from) => Buffer.from(payload).readUInt32BE(payload.length - from);

/** Bob, in a call of `fire` whose key 1 he has. */
async function inCall() {
  const server = new ScriptedKeyServer();
  await server.give('fire', 1);
  const [heard, sent] = [[], []];
  const carriage = {
    info: infoOf(A),
    leg: { media: { ssrc: 9 } },
    media: { listen: (wire) => (carriage.wire = wire), sendRtp: (packet) => sent.push(trailerOf(packet, 12)) },
  };
  const media = new EncryptedMedia(carriage, server.keyring, identityOf('bob'), server.clock);
  media.listen({ onFloorMessage: ({ type }) => heard.push(type), onRtp: ({ payload }) => heard.push(...payload) });
  return { server, carriage, wire: carriage.wire, media, heard, sent };
}

test('a grant under a key that we lack waits for it, and the burst is under that key', async () => {
  const { server, wire, media, heard, sent } = await inCall();
  wire.onFloorMessage({ type: 'granted', keyId: 2 });
  await server.answer(new Error('The server is out of reach.'));
  expect(heard).toEqual([]);
  server.clock.advance(250);
  await server.answer(2, 1);
  media.sendRtp(frame(1));
  expect([heard, sent]).toEqual([['granted'], [2]]);
});

test('if the key cannot be had, the grant is never passed on, and the rest is', async () => {
  const { server, wire, heard } = await inCall();
  for (const type of ['granted', 'taken']) wire.onFloorMessage({ type, keyId: 2 });
  server.clock.advance(KEY_WAIT.ms);
  expect(heard).toEqual(['taken']);
});

test('a burst under a new key is played whole and in order, though frames overtake its Floor Taken', async () => {
  const { server, wire, heard } = await inCall();
  const ann = cipherOf(2);
  wire.onRtp(ann.protect(frame(1)));
  await settle();
  expect(server.requests).toEqual([]);
  wire.onFloorMessage({ type: 'taken', keyId: 2 });
  wire.onRtp(ann.protect(frame(2)));
  wire.onFloorMessage({ type: 'idle' });
  await server.answer(2, 1);
  expect(heard).toEqual([1, 'taken', 2, 'idle']);
});

test('a key that the server has already given up is asked for once', async () => {
  const { server, wire, heard } = await inCall();
  wire.onFloorMessage({ type: 'taken', keyId: 2 });
  await server.answer(3);
  wire.onFloorMessage({ type: 'taken', keyId: 2 });
  expect([heard, server.requests]).toEqual([['taken', 'taken'], []]);
});

test('copies, clear frames, those of another call, and in time those under a former key are not played', async () => {
  const { server, wire, heard } = await inCall();
  await server.give('fire', 2, 1);
  const ann = cipherOf(1);
  const first = ann.protect(frame(1));
  for (const packet of [first, first, frame(2), cipherOf(1, infoOf(B)).protect(frame(3))]) wire.onRtp(packet);
  server.clock.advance(FORMER_KEY_MS);
  wire.onRtp(ann.protect(frame(4)));
  expect(heard).toEqual([1]);
});

test("a talker whom a regroup moves goes on under the new group's key", async () => {
  const { server, carriage, media, sent } = await inCall();
  carriage.info = infoOf(B, 'both');
  media.sendRtp(frame(1));
  await server.answer(5);
  media.sendRtp(frame(2));
  expect(sent).toEqual([1, 5]);
});

test('a talker who restarts with the same SSRC and sequence number repeats no nonce', () => {
  const packets = Array.from({ length: 20 }, () => cipherOf(1).protect(frame(1)));
  expect(new Set(packets.map((packet) => trailerOf(packet, 4))).size).toBe(20);
});

test('a listener can join after the sequence number has rolled over', () => {
  const ann = cipherOf(1);
  const [before, after] = [65_535, 0].map((sequence) => ann.protect(frame(sequence)));
  expect(trailerOf(after, 4) - trailerOf(before, 4)).toBe(1);
  expect(cipherOf(1, infoOf(A), 'bob').open(after).sequence).toBe(0);
});

test('the two of a private call send under different keys', () => {
  const session = `sip:call-${A}-ann~bob@example.org`;
  const [ann, bob] = [cipherOf(1, { peer: 'bob', session }, 'ann'), cipherOf(1, { peer: 'ann', session }, 'bob')];
  const packet = ann.protect(frame(1));
  expect([bob.open(packet).sequence, ann.open(packet)]).toEqual([1, 'rejected']);
});
