import { createSocket } from 'node:dgram';
import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { encodeIpPacket } from '@mcptt/mbms';
import { sleep } from '@mcptt/time';
import { Air } from './air.js';
import { Transmitter } from './transmitter.js';

const host = '127.0.0.1';
const BEARER = { tmgi: '00000a00f110', serviceAreas: [1, 300], address: '239.192.0.1', ports: [9000] };
const packet = (number) =>
  encodeIpPacket({ source: host, destination: BEARER.address, port: 9000, payload: Uint8Array.of(number) });

async function until(isSo) {
  while (!isSo()) await sleep(5);
}

let transmitter, air;
beforeEach(async () => {
  transmitter = await Transmitter.start({ host, port: 0 }, 10);
  air = await Air.connect(`${host}:${transmitter.port}`);
});
afterEach(() => Promise.all([air.close(), transmitter.close()]));

function tune(options) {
  const heard = [];
  air.handset(options).modem.monitor(BEARER, {
    onPacket: (_port, [number]) => heard.push(number),
    onCoverage: (isCovered) => heard.push(isCovered),
  });
  return heard;
}

test('packets and news of bearers cross one real socket to all the handsets of a process', async () => {
  const all = [undefined, 1, 300, 2].map((serviceArea) => tune({ serviceArea }));
  transmitter.setBearers([BEARER]);
  for (const octets of [packet(1), Uint8Array.of(0x45, 0), packet(2)]) transmitter.broadcast(BEARER, octets);
  await until(() => all.flat().length === 9);
  transmitter.setBearers([]);
  await until(() => all.flat().length === 12);

  expect(all).toEqual([...Array(3).fill([true, 1, 2, false]), []]);
  expect(transmitter.counters).toEqual({
    traffic: [{ tmgi: BEARER.tmgi, port: 9000, packets: 2, octets: 58 }],
    malformed: 1,
    overflowed: 0,
    subscribers: 1,
  });
  air.close();
  await until(() => transmitter.counters.subscribers === 0);
});

test('news that is too long for one datagram arrives whole', async () => {
  const serviceAreas = Array.from({ length: 256 }, (_, index) => index);
  const bearers = Array.from({ length: 130 }, (_, index) => ({ tmgi: `${index}`.padStart(12, '0'), serviceAreas }));
  transmitter.setBearers(bearers);
  await until(() => air.bearers.length > 0);
  expect(air.bearers).toEqual(bearers);
});

test('handsets find an emulator that has been restarted', async () => {
  const [heard, { port }] = [tune({}), transmitter];
  transmitter.setBearers([BEARER]);
  await until(() => heard.length === 1);
  await transmitter.close();
  transmitter = await Transmitter.start({ host, port }, 10);
  await until(() => heard.length === 2);
  transmitter.setBearers([BEARER]);
  await until(() => heard.length === 3);
  expect(heard).toEqual([true, false, true]);
});

test('noise subscribes nobody', async () => {
  const socket = createSocket('udp4');
  for (const noise of [[], [1, 1], [3], [4, 0], [99]])
    await new Promise((resolve) => socket.send(Uint8Array.from(noise), transmitter.port, host, resolve));
  const later = await Air.connect(`${host}:${transmitter.port}`);
  expect(transmitter.counters.subscribers).toBe(2);
  for (const open of [later, socket]) open.close();
});

const GROUP = { host: '239.192.0.1', port: 8820 };
const PRIORITY = { level: 6, mayPreempt: true, preemptable: false };

test('sidelinks of two processes meet in the ether, and again after it has been restarted', async () => {
  const other = await Air.connect(`${host}:${transmitter.port}`);
  const [alice, bob, heard, tapped] = [await air.sidelink('alice'), await other.sidelink('bob'), [], []];
  const repeatUntilHeard = async (number) => {
    const send = () => alice.send({ to: GROUP, octets: Uint8Array.of(number), priority: PRIORITY });
    await until(() => heard.includes(`${number} from ${alice.address}`) || send());
  };
  transmitter.ether.tap((packet) => tapped.push(packet));
  bob.listen(GROUP, ([number], from) => heard.push(`${number} from ${from}`));
  await repeatUntilHeard(1);
  expect(tapped[0]).toMatchObject({ sender: 'alice', to: GROUP, priority: PRIORITY });

  const { port } = transmitter;
  await transmitter.close();
  transmitter = await Transmitter.start({ host, port }, 10);
  await repeatUntilHeard(2);
  other.close();
  await until(() => transmitter.ether.sidelinks.length === 1);
  expect(transmitter.ether.sidelinks).toEqual([{ name: 'alice', address: alice.address }]);
});

test('a full ether, and a name that is too long, are refused', async () => {
  await expect(air.sidelink('x'.repeat(129))).rejects.toThrow('must have 1 to 128 octets, not 129');
  for (let count = 0; count < 1024; count++) transmitter.ether.sidelink();
  await expect(air.sidelink()).rejects.toThrow('no room for more than 1024 sidelinks');
});

test('the emulator takes handsets out of coverage by name, also those that come later', async () => {
  const events = [];
  const watch = (name) => air.handset({ name }).on('network', ({ isCovered }) => events.push(`${name} ${isCovered}`));
  for (const name of ['alice', 'bob']) watch(name);
  transmitter.setNetworkCoverage('bob', false);
  await until(() => events.length === 1);
  watch('bob');
  transmitter.setNetworkCoverage('bob', true);
  await until(() => events.length === 3);
  expect(events).toEqual(['bob false', 'bob true', 'bob true']);
});

test.each(['5104', 'localhost:0', 'localhost:70000'])('the address %s is refused', async (address) => {
  await expect(Air.connect(address)).rejects.toThrow('must be given as host:port');
});
