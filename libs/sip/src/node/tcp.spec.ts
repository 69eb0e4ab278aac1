import { afterEach, expect, test } from '@jest/globals';
import { once } from 'node:events';
import { connect } from 'node:net';
import { MalformedSip } from '../message/errors.js';
import { recordingListener } from '../testing/recording-listener.js';
import { octets, requestText } from '../testing/wire-text.js';
import { TcpFlow, TcpTransport } from './tcp.js';

const host = '127.0.0.1';
const advertised = { host: 'edge.invalid', port: 5060 };
const [FIRST, SECOND] = [requestText('MESSAGE', {}, 'one'), requestText('MESSAGE', {}, 'two')];
const opened = [];
afterEach(() => opened.splice(0).forEach((each) => each.close()));

async function listen(maxConnections = 10, port = 0) {
  const listener = recordingListener();
  const transport = await TcpTransport.listen({ host, port }, listener, { advertised, maxConnections });
  opened.push(transport);
  return { ...listener, transport, address: { host, port: transport.port } };
}

async function dial({ address }, signal?) {
  const listener = recordingListener();
  const flow = await TcpFlow.connect(address, listener, signal);
  opened.push(flow);
  return { ...listener, flow };
}

/** A client, and the server's flow to it. */
async function accepted(server) {
  const client = await dial(server);
  client.flow.send(octets(FIRST));
  return { client, flow: (await server.nextMessage()).flow };
}

test('messages arrive whole across writes, and the reply goes down the same connection', async () => {
  const server = await listen();
  const client = await dial(server);
  client.flow.send(octets(FIRST + SECOND.slice(0, 30)));
  const { text, flow } = await server.nextMessage();
  client.flow.send(octets(SECOND.slice(30)));
  expect([text, (await server.nextMessage()).text]).toEqual([FIRST, SECOND]);
  expect(flow).toMatchObject({ transport: 'tcp', local: advertised, remote: client.flow.local });
  server.transport.flow(flow.id).send(octets(SECOND));
  expect((await client.nextMessage()).text).toBe(SECOND);
});

test('a flow that the peer closes is reported without a cause, and forgotten', async () => {
  const server = await listen();
  const { client, flow } = await accepted(server);
  expect(server.transport.connections).toBe(1);
  client.flow.close();
  expect(await server.nextClose()).toEqual({ flow, cause: undefined });
  expect([flow.send(octets(FIRST)), server.transport.flow(flow.id)]).toEqual([false, undefined]);
});

test('closing the transport closes its flows, after what was already sent', async () => {
  const server = await listen();
  const { client, flow } = await accepted(server);
  flow.send(octets(SECOND));
  server.transport.close();
  expect((await client.nextMessage()).text).toBe(SECOND);
  expect((await client.nextClose()).cause).toBeUndefined();
});

test('a stream that cannot be framed is closed with the cause', async () => {
  const server = await listen();
  (await dial(server)).flow.send(octets(requestText('MESSAGE', { 'Content-Length': 70_000 })));
  expect((await server.nextClose()).cause).toBeInstanceOf(MalformedSip);
});

test('a peer that does not read is cut off', async () => {
  const server = await listen();
  const socket = connect(server.address).on('error', () => undefined);
  opened.push({ close: () => socket.destroy() });
  await once(socket, 'connect');
  socket.write(FIRST);
  const { flow } = await server.nextMessage();
  const chunk = new Uint8Array(1 << 16);
  for (let count = 0; count < 1000; count++) flow.send(chunk);
  expect((await server.nextClose()).cause.message).toBe('the peer does not read');
});

test('a connection beyond the limit is dropped', async () => {
  const server = await listen(1);
  await accepted(server);
  await (await dial(server)).nextClose();
  expect(server.transport.connections).toBe(1);
});

test('listening on a port that is in use fails', async () => {
  await expect(listen(1, (await listen()).address.port)).rejects.toMatchObject({ code: 'EADDRINUSE' });
});

test('connecting can be aborted', async () => {
  await expect(dial(await listen(), AbortSignal.abort())).rejects.toMatchObject({ name: 'AbortError' });
});
