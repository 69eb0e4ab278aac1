import { once } from 'node:events';
import { createServer } from 'node:net';
import { setImmediate as breathe } from 'node:timers/promises';
import { afterEach, expect, test } from '@jest/globals';
import { tunnelHost } from '@mcptt/rtp';
import { WebSocket } from 'ws';
import { ConnectionGuard } from './guards/connection-guard.js';
import { WebSocketPort } from './websocket-port.js';

const toClose = [];
afterEach(() => toClose.splice(0).forEach((close) => close()));

async function listening() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const accepted = [];
  const server = await WebSocketPort.open({
    ...{ host: '127.0.0.1', port, protocol: 'test', maxMessageOctets: 100, maxUnsentOctets: 65_536 },
    guard: new ConnectionGuard({ connections: 2, octets: Infinity }),
    accept(client) {
      const { promise, resolve } = Promise.withResolvers();
      accepted.push({ ...client, closed: promise });
      return { message: () => undefined, closed: resolve };
    },
  });
  toClose.push(() => server.close());
  return async (...protocols) => {
    const socket = new WebSocket(`ws://127.0.0.1:${port}`, ['test', ...protocols]);
    toClose.push(() => socket.terminate());
    const closed = once(socket, 'close').then((why) => why.join(' '));
    await once(socket, 'open');
    return { socket, closed, atServer: accepted.at(-1) };
  };
}

test('a client that does not read is cut off, and another gets everything meanwhile', async () => {
  const connect = await listening();
  const [slow, quick] = [await connect(), await connect()];
  slow.socket.pause();
  const piece = new Uint8Array(16_384);
  let [sent, received] = [0, 0];
  quick.socket.on('message', () => received++);
  for (; sent < 10_000 && slow.atServer.send(piece); sent++) {
    quick.atServer.send(piece);
    while (received <= sent) await breathe();
  }
  expect((await slow.atServer.closed).message).toBe('the client does not read');
  expect([received, quick.socket.readyState]).toEqual([sent, WebSocket.OPEN]);
});

test("it takes a client's key to have its name, and the name itself will not do", async () => {
  const connect = await listening();
  const name = tunnelHost('k'.repeat(32));
  const [owner, stranger] = [await connect(`mcptt-key.${'k'.repeat(32)}`), await connect(`mcptt-key.${name}`)];
  expect([owner.atServer.host === name, stranger.atServer.host === name]).toEqual([true, false]);
});

test('a connection past the limit takes the place of a stranger, and is refused if there is none', async () => {
  const connect = await listening();
  const [member, stranger] = [await connect(), await connect()];
  member.atServer.vouch();
  const closed = [stranger.closed];
  (await connect()).atServer.vouch();
  closed.push((await connect()).closed);
  expect(await Promise.all(closed)).toEqual(Array(2).fill('1013 there are too many connections'));
  expect(member.socket.readyState).toBe(WebSocket.OPEN);
});
