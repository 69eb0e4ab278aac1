import { expect, test } from '@jest/globals';
import { encryptMessage, FRESH_MS } from '@mcptt/mbms';
import { bearerKeyOf, FloorCipher } from '@mcptt/rtp';
import { RefusedError } from '../errors.js';
import { keyOf, ScriptedKeyServer, settle } from '../testing/scripted-key-server.js';
import { Decrypter } from './decrypter.js';

const [call, NOW] = ['0123456789abcdef', 1_800_000_000_000];
const RELEASE = { type: 'release', call };
const UPDATE = { type: 'update', call, group: 'fire' };
let senders = 0;
const under = (id, message, group = 'fire') =>
  encryptMessage(message, group, new FloorCipher(bearerKeyOf(keyOf(id), call), 'gateway'), ++senders, NOW);

function listening() {
  const [server, heard] = [new ScriptedKeyServer(), []];
  const decrypter = new Decrypter({
    ...{ clock: server.clock, keyring: server.keyring, concerns: (group) => group !== 'foreign' },
    onMessage: (_tmgi, message) => heard.push(message),
  });
  return { server, heard, receive: (message, stamp = NOW) => decrypter.receive('tmgi', message, stamp) };
}

test('messages wait for their key, which is asked for once, and only if the group is ours', async () => {
  const { server, heard, receive } = listening();
  for (const message of [under(9, UPDATE, 'foreign'), under(1, UPDATE), under(8, UPDATE), under(1, RELEASE)])
    receive(message);
  await server.answer(1);
  expect([heard, server.requests]).toEqual([[UPDATE, RELEASE], []]);
});

test("one who has the area's key, or another group's, can say nothing about an encrypted call", async () => {
  const { server, heard, receive } = listening();
  await server.give('fire', 1);
  await server.give('other', 2);
  const genuine = under(1, UPDATE);
  for (const message of [genuine, genuine, RELEASE, under(2, RELEASE, 'other')]) receive(message);
  receive(under(1, RELEASE), NOW + FRESH_MS + 1);
  expect(heard).toEqual([UPDATE]);
});

test('a clear call of an encrypted group is believed only once the server has said that it is not encrypted', async () => {
  const { server, heard, receive } = listening();
  await server.give('fire', 1);
  receive(UPDATE);
  await server.answer(1);
  server.clock.advance(1000);
  receive(UPDATE);
  await settle();
  expect(heard).toEqual([]);
  await server.answer(new RefusedError('Getting the key', 'not-encrypted'));
  receive(UPDATE);
  expect(heard).toEqual([UPDATE]);
});
