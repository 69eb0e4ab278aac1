import { createHash, createHmac } from 'node:crypto';
import { describe, expect, test } from '@jest/globals';
import { PORTS, Station } from '@mcptt/off-network';
import { nodeCryptography } from '@mcptt/off-network/node';
import { profileOf } from '@mcptt/off-network/testing';
import { seededRandom } from '@mcptt/radio';
import { ProtectionProfileAeadAes128Gcm, SrtcpSession, SrtpSession } from 'werift-rtp';
import { Crew } from './testing/simulated-crew.js';

const [SPEECH_PORT, FLOOR_PORT] = [8820, 8822];
/** `MCSL` and the seal. */
const SEALING = 28;
/** The name of the APP packet, and the start of its priority field. */
const FLOOR_REQUEST = 'MCPT\x00\x02';

/** Too long to turn up by chance. */
const wordsOf = (talker) =>
  Array.from({ length: 10 }, (_, index) => Uint8Array.from(createHash('sha256').update(`${talker}${index}`).digest()));
const holds = (packets, octets) => packets.some((packet) => Buffer.from(packet.octets).includes(Buffer.from(octets)));
const foundIn = (packets, frames) => frames.filter((frame) => holds(packets, frame));
const heardBy = ({ heard }) => heard.flatMap(({ payloads }) => payloads);
const at = (crew, ...ports) => crew.air.filter(({ to }) => ports.includes(to.port));

async function speak(crew, client, where, frames) {
  const call = await crew.take(client, where);
  await crew.until(call.send(frames));
  await call.release();
  await crew.pass(500);
  return frames;
}

/** Follows docs/off-network-wire.md with an independent SRTP, which knows neither MKIs nor a carried counter. */
function decrypt(key, { to, octets }) {
  const isSpeech = to.port === SPEECH_PORT;
  const packet = Buffer.from(octets).subarray(0, -SEALING - (isSpeech ? 4 : 0));
  const secret = createHmac('sha256', Buffer.from(key, 'base64')).update('srtp').update(packet.subarray(-8)).digest();
  const [master, salt] = [secret.subarray(0, 16), secret.subarray(16, 28)];
  const keys = { localMasterKey: master, localMasterSalt: salt, remoteMasterKey: master, remoteMasterSalt: salt };
  const session = new (isSpeech ? SrtpSession : SrtcpSession)({ profile: ProtectionProfileAeadAes128Gcm, keys });
  try {
    return { octets: session.decrypt(packet.subarray(0, -8)) };
  } catch {
    return { octets: [] };
  }
}

describe('a capture of a group call and a private call', () => {
  async function capture(users, isChain = false) {
    const crew = new Crew();
    if (isChain) crew.ether.chain(...Object.keys(users));
    const handsets = await crew.of(users);
    await crew.pass(2000);
    const [alice, bob] = [handsets[0], handsets.at(-1)];
    const said = await speak(crew, alice, 'fire', wordsOf('to all'));
    const call = await crew.until(alice.callUser('bob', { mode: 'automatic' }));
    said.push(...(await speak(crew, alice, call, wordsOf('to bob'))));
    expect(heardBy(bob)).toEqual(said);
    return { said, found: foundIn(crew.air, said), hasFloorMessages: holds(crew.air, FLOOR_REQUEST) };
  }

  test('holds every frame and the floor messages without keys', async () => {
    const { said, found, hasFloorMessages } = await capture({ alice: { keys: false }, bob: { keys: false } });
    expect([found, hasFloorMessages]).toEqual([said, true]);
  });

  test('holds neither with keys', async () => {
    expect(await capture({ alice: {}, bob: {} })).toMatchObject({ found: [], hasFloorMessages: false });
  });

  test('holds neither through a relay', async () => {
    const chain = { alice: {}, ray: { relay: {}, tuned: [] }, bob: {} };
    expect(await capture(chain, true)).toMatchObject({ found: [], hasFloorMessages: false });
  });
});

test('a member who is locked out by a new key can decode nothing, by a handset or from a capture', async () => {
  const [oldKey, key] = [profileOf('mallory').groups[0].key, Buffer.alloc(32, 2).toString('base64')];
  const crew = new Crew();
  const [alice, bob, mallory] = await crew.of({ alice: { group: { key } }, bob: { group: { key } }, mallory: {} });
  await crew.until(mallory.call('fire'));
  const said = await speak(crew, alice, 'fire', wordsOf('alice'));
  expect([heardBy(bob), heardBy(mallory)]).toEqual([said, []]);

  const sent = at(crew, SPEECH_PORT, FLOOR_PORT).filter(({ sender }) => sender === 'alice');
  const [withNew, withOld] = [key, oldKey].map((each) => sent.map((packet) => decrypt(each, packet)));
  expect([foundIn(withNew, said), holds(withNew, 'sip:alice@example.org')]).toEqual([said, true]);
  expect([foundIn(withOld, said), holds(withOld, 'sip:alice@example.org')]).toEqual([[], false]);
});

test('a handset without keys plays nothing of an encrypted call, even in a call of its own on the same ports', async () => {
  const crew = new Crew();
  const [alice, bob] = await crew.of({ alice: {}, bob: { keys: false } });
  await crew.say(alice);
  expect(bob.joined).toEqual([]);
  await crew.until(bob.call('fire'));
  await crew.say(alice);
  expect(bob.heard).toEqual([]);
});

test('a private call stays closed to a member who claims the address of one of its parties', async () => {
  const crew = new Crew();
  const [alice, bob] = await crew.of({ alice: {}, bob: {} });
  const call = await crew.take(alice, await crew.until(alice.callUser('bob', { mode: 'automatic' })));
  crew.ether.cut('alice', 'bob');
  await crew.until(bob.close());
  bob.sidelink.close();
  const sidelink = crew.ether.sidelink('mallory', bob.address);
  const radio = { clock: crew.clock, sidelink, cryptography: nodeCryptography, random: crew.random };
  const mallory = new Station(radio, profileOf('mallory'));
  const overheard = [];
  mallory.link.listen(mallory.unicast(bob.address, PORTS.privateSpeech, 'rtp'), (octets) => overheard.push(octets));
  const found = await crew.until(new Promise((resolve) => mallory.discovery.find('alice', resolve)));
  await crew.until(call.send(wordsOf('to bob')));
  expect([found.user, call.isActive, overheard]).toEqual(['alice', true, []]);
});

test('a handset that restarts with the same profile, time and random numbers still has a new key', async () => {
  const runs = [];
  for (let run = 0; run < 2; run++) {
    const crew = new Crew();
    const [alice] = await crew.of({ alice: { random: seededRandom(7) } });
    await speak(crew, alice, 'fire', wordsOf('alice'));
    const [floor, speech] = [at(crew, FLOOR_PORT)[0].octets, at(crew, SPEECH_PORT)[0].octets];
    runs.push({ ssrc: floor.slice(4, 8), floor: floor.slice(8, 16), mki: speech.slice(-SEALING - 12, -SEALING - 4) });
  }
  expect(runs[0].ssrc).toEqual(runs[1].ssrc);
  expect(runs[0].floor).not.toEqual(runs[1].floor);
  expect(runs[0].mki).not.toEqual(runs[1].mki);
});
