import { afterEach, expect, test } from '@jest/globals';
import { recordingListener } from '../testing/recording-listener.js';
import { octets } from '../testing/wire-text.js';
import { UdpTransport } from './udp.js';

const host = '127.0.0.1';
const transports = [];
afterEach(() => transports.splice(0).forEach((transport) => transport.close()));

async function bind(port = 0, advertised?) {
  const listener = recordingListener();
  const transport = await UdpTransport.bind({ host, port }, listener, advertised);
  transports.push(transport);
  return { ...listener, transport, address: transport.flowTo({ host, port }).local };
}

test('datagrams from one peer share a flow, which leads back to it whatever it advertises', async () => {
  const advertised = { host: 'phone.invalid', port: 5060 };
  const [server, client] = [await bind(), await bind(0, advertised)];
  const outward = client.transport.flowTo(server.address);
  for (const text of ['one', 'two']) outward.send(octets(text));
  const [first, second] = [await server.nextMessage(), await server.nextMessage()];
  expect([first.text, second.text, second.flow.id]).toEqual(['one', 'two', first.flow.id]);
  first.flow.send(octets('reply'));
  expect(await client.nextMessage()).toMatchObject({ text: 'reply', flow: { id: outward.id, local: advertised } });
});

test('what was sent just before closing still goes, and nothing after', async () => {
  const [server, client] = [await bind(), await bind()];
  const flow = client.transport.flowTo(server.address);
  expect(flow.send(octets('last'))).toBe(true);
  client.transport.close();
  expect(flow.send(octets('late'))).toBe(false);
  expect((await server.nextMessage()).text).toBe('last');
});

test('a datagram too large to send is lost without harm to the next', async () => {
  const [server, client] = [await bind(), await bind()];
  const flow = client.transport.flowTo(server.address);
  flow.send(new Uint8Array(70_000));
  flow.send(octets('next'));
  expect((await server.nextMessage()).text).toBe('next');
});

test('binding a port that is in use fails', async () => {
  await expect(bind((await bind()).address.port)).rejects.toMatchObject({ code: 'EADDRINUSE' });
});
