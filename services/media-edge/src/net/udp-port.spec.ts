import { createSocket } from 'node:dgram';
import dns from 'node:dns';
import { once } from 'node:events';
import { setTimeout as pause } from 'node:timers/promises';
import { afterEach, describe, expect, jest, test } from '@jest/globals';
import { loadLibc } from '@mcptt/udp';
import { openBatchPort } from './batch-port.js';
import { openPlainPort } from './udp-port.js';

const host = '127.0.0.1';
const sockets = [];

afterEach(() => {
  for (const socket of sockets.splice(0)) socket.close();
});

async function openListener() {
  const socket = createSocket('udp4');
  sockets.push(socket);
  await once(socket.bind(0, host), 'listening');
  const listener = { socket, address: { host, port: socket.address().port }, texts: [], sources: new Set() };
  socket.on('message', (octets, { port }) => {
    listener.texts.push(octets.toString());
    listener.sources.add(port);
  });
  return listener;
}

const openListeners = (count) => Promise.all(Array.from({ length: count }, openListener));

/** What each listener has, once `count` datagrams have come in all, or it is plain that they will not. */
async function delivered(listeners, count) {
  const total = () => listeners.reduce((sum, { texts }) => sum + texts.length, 0);
  for (let tries = 0; tries < 1000 && total() < count; tries++) await pause(5);
  return listeners.map(({ texts }) => texts);
}

const KINDS = [{ kind: 'plain', open: openPlainPort }];
// Elsewhere the edge has only the plain port.
if (process.platform === 'linux') {
  KINDS.push({ kind: 'sendmmsg', open: async (local, tally) => openBatchPort(await loadLibc(), local, tally) });
}

describe.each(KINDS)('the $kind port', ({ open }) => {
  async function openPort() {
    const tally = { sent: 0, failed: 0 };
    const port = await open({ host, port: 0 }, tally);
    sockets.push(port.socket);
    return { port, tally, number: port.socket.address().port };
  }

  test('fans out without calling dns.lookup, which a host name would', async () => {
    const lookup = jest.spyOn(dns, 'lookup');
    const [{ port }, listeners] = [await openPort(), await openListeners(3)];
    lookup.mockClear();
    port.fanOut(listeners.map(({ address }) => address))(Buffer.from('frame'));
    expect([await delivered(listeners, 3), lookup.mock.calls]).toEqual([Array(3).fill(['frame']), []]);
    listeners[0].socket.send('control', listeners[1].address.port, 'localhost');
    expect(lookup).toHaveBeenCalledTimes(1);
    lookup.mockRestore();
  });

  test('fans packets of changing length out to every listener, in order, from its own port', async () => {
    const [{ port, tally, number }, listeners] = await Promise.all([openPort(), openListeners(100)]);
    const texts = ['first', 'x'.repeat(1500), '3'];
    const send = port.fanOut(listeners.map(({ address }) => address));
    for (const text of texts) send(Buffer.from(text));
    expect(await delivered(listeners, 300)).toEqual(listeners.map(() => texts));
    expect(listeners.map(({ sources }) => [...sources])).toEqual(listeners.map(() => [number]));
    expect(tally).toEqual({ sent: 300, failed: 0 });
  });

  test('fans out to more destinations than one system call takes', async () => {
    const [{ port, tally }, listeners] = await Promise.all([openPort(), openListeners(50)]);
    port.fanOut(listeners.flatMap(({ address }) => Array(42).fill(address)))(Buffer.from('frame'));
    expect(await delivered(listeners, 2100)).toEqual(listeners.map(() => Array(42).fill('frame')));
    expect(tally).toEqual({ sent: 2100, failed: 0 });
  });

  test('sends each parcel to its own destination, however many there are', async () => {
    const [{ port }, listeners] = await Promise.all([openPort(), openListeners(50)]);
    const texts = listeners.map((_, i) => Array.from({ length: 22 }, (_, j) => `${i}${'.'.repeat(j)}`));
    port.send(listeners.flatMap(({ address }, i) => texts[i].map((text) => ({ address, octets: Buffer.from(text) }))));
    expect(await delivered(listeners, 1100)).toEqual(texts);
  });

  test('sends short parcels whole after a long one', async () => {
    const [{ port, tally }, [{ address }], listeners] = await Promise.all([
      openPort(),
      openListeners(1),
      openListeners(5),
    ]);
    port.send([{ address, octets: Buffer.alloc(400, 0xff) }]);
    port.send(listeners.map(({ address }) => ({ address, octets: Buffer.from('idle') })));
    expect(await delivered(listeners, 5)).toEqual(listeners.map(() => ['idle']));
    expect(tally).toEqual({ sent: 6, failed: 0 });
  });

  test.each([0, 2, 4])('counts a bad destination at index %i, and serves the others', async (index) => {
    const [{ port, tally }, listeners] = await Promise.all([openPort(), openListeners(4)]);
    // One of our listeners, in an IPv6 form that an IPv4 socket refuses.
    const bad = { host: `::ffff:${host}`, port: listeners[0].address.port };
    const addresses = listeners.map(({ address }) => address).toSpliced(index, 0, bad);
    port.fanOut(addresses)(Buffer.from('frame'));
    port.send(addresses.map((address) => ({ address, octets: Buffer.from('idle') })));
    expect(await delivered(listeners, 8)).toEqual(listeners.map(() => ['frame', 'idle']));
    expect(tally).toEqual({ sent: 8, failed: 2 });
  });

  test('sends nothing for an empty audience', async () => {
    const { port, tally } = await openPort();
    port.fanOut([])(Buffer.from('frame'));
    port.send([]);
    expect(tally).toEqual({ sent: 0, failed: 0 });
  });

  test('receives, and says from where', async () => {
    const [{ port, number }, { socket, address }] = await Promise.all([openPort(), openListener()]);
    socket.send('hello', number, host);
    const [octets, source] = await once(port.socket, 'message');
    expect([octets.toString(), source.address, source.port]).toEqual(['hello', host, address.port]);
  });

  test('shares its port with nobody, who would take its packets', async () => {
    const [{ number }, rival] = [await openPort(), createSocket({ type: 'udp4', reuseAddr: true })];
    sockets.push(rival);
    await expect(once(rival.bind(number, host), 'listening')).rejects.toMatchObject({ code: 'EADDRINUSE' });
  });

  test('fails with EADDRINUSE on a port that is in use', async () => {
    const { address } = await openListener();
    await expect(open(address, { sent: 0, failed: 0 })).rejects.toMatchObject({ code: 'EADDRINUSE' });
  });
});
