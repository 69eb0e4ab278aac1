import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout as pause } from 'node:timers/promises';
import { afterAll, expect, test } from '@jest/globals';
import { loadLibc, PolledSockets } from './index.js';

const HOST = '127.0.0.1';
const onLinux = process.platform === 'linux' ? test : test.skip;
const peer = createSocket('udp4');
await once(peer.bind(0, HOST), 'listening');
afterAll(() => peer.close());

const from = { host: HOST, port: peer.address().port };
const send = (text, { port }) => new Promise((resolve) => peer.send(text, port, HOST, resolve));

onLinux('each socket gets its own packets, whole, in order and with their sender, once it is polled', async () => {
  const sockets = new PolledSockets(await loadLibc());
  const heard = Array.from({ length: 50 }, () => []);
  const opened = heard.map((own) => sockets.open(HOST, (octets, sender) => own.push([octets, sender])));
  // Together they fill several slabs.
  const textsFor = (index) => ['', `to ${index}`, String(index).padEnd(1400, 'x'), String(index).padEnd(1400, 'y')];
  for (const [index, socket] of opened.entries()) for (const text of textsFor(index)) await send(text, socket);
  expect(heard.flat()).toEqual([]);

  sockets.poll();
  for (const [index, own] of heard.entries())
    expect(own.map(([octets, sender]) => [Buffer.from(octets).toString(), sender])).toEqual(
      textsFor(index).map((text) => [text, from]),
    );
  for (const socket of opened) socket.close();
});

onLinux('a packet has the time of its arrival, and not of the poll, also beyond one batch', async () => {
  const [sockets, times] = [new PolledSockets(await loadLibc()), []];
  const socket = sockets.open(HOST, (_octets, _sender, at) => times.push(at));
  // The kernel begins to stamp a moment after it is first asked to.
  await pause(200);
  const before = Date.now();
  for (let count = 0; count < 70; count++) await send('frame', socket);
  const after = Date.now() + 1;
  await pause(50);
  sockets.poll(1e6);
  expect(times.filter((at) => at - 1e6 >= before && at - 1e6 <= after)).toHaveLength(70);
  socket.close();
});

onLinux('a closed socket neither sends by nor closes the one that has its descriptor now', async () => {
  const sockets = new PolledSockets(await loadLibc());
  const old = sockets.open(HOST, () => undefined);
  old.close();
  const heir = sockets.open(HOST, () => undefined);
  old.send(Buffer.from('old'), from);
  old.close();
  heir.send(Buffer.from('heir'), from);

  const [octets, { port }] = await once(peer, 'message');
  expect([String(octets), port]).toEqual(['heir', heir.port]);
  heir.close();
});
