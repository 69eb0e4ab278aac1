import { expect, test } from '@jest/globals';
import { profileOf } from '@mcptt/off-network/testing';
import { ScriptedServer, uri } from './testing/scripted-server.js';

/** Alice has been in a private call, and has given the network up. */
async function offTheNetwork() {
  const server = await ScriptedServer.start({ profile: profileOf('alice') });
  const { session } = await server.invite({ sessionType: 'private', callingUser: uri('bob') });
  const [call] = server.client.calls;
  server.isReachable = false;
  server.flow.lose();
  await server.pass(4000);
  expect([server.client.mode, await call.ended]).toEqual(['off-network', 'server-lost']);
  return { server, session };
}

test('a client that comes back to the network rejoins the call that it lost with it', async () => {
  const { server } = await offTheNetwork();
  server.isReachable = true;
  await server.pass(2000);
  const invite = await server.latest();
  expect(invite.request).toMatchObject({ method: 'INVITE', uri: uri('session') });
  server.accept(invite);
  await server.settle();
  expect([server.client.mode, server.client.calls.map(({ info }) => info.peer)]).toEqual(['on-network', ['bob']]);
});

test('a call that was lost with the network leaves no timer that would keep the process alive', async () => {
  const { server, session } = await offTheNetwork();
  session.abandon();
  await server.client.close();
  await server.settle(60_000);
  expect(server.clock.pending).toBe(0);
});
