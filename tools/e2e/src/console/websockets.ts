import { once } from 'node:events';
import { afterEach, expect, test } from '@jest/globals';
import { WebSocketNetwork } from '@mcptt/browser';
import { encodeTunnelFrame } from '@mcptt/rtp';
import { systemClock } from '@mcptt/time';
import JsSIP from 'jssip';
import { WebSocket } from 'ws';
import { askApi } from '../testing/api.js';
import { numberedFrames, say } from '../testing/speech.js';
import { until } from '../testing/waiting.js';

export function webSockets(system) {
  const opened = [];
  afterEach(() => opened.splice(0).forEach((each) => each.close()));

  function inTunnel(user, mediaEdge) {
    const { sip, media } = system.manifest.webSockets;
    const network = new WebSocketNetwork({ sip, media: media[mediaEdge] }, systemClock);
    opened.push(network);
    return system.handset(user, { groups: ['wire'], codecs: ['opus'], through: () => network });
  }

  async function bareTunnel(...protocols) {
    const socket = new WebSocket(system.manifest.webSockets.media[0], ['mcptt-media', ...protocols]);
    opened.push(socket);
    await once(socket, 'open');
    return socket;
  }

  test('JsSIP registers with its password, is refused with another, and logs off', async () => {
    const ask = (method, what, body) =>
      askApi(system, system.manifest.adminToken, method, `/v1/users/carol/${what}`, body);
    await ask('PUT', 'phone-password', { password: 'correct horse battery' });
    const agentWith = (password) => {
      const sockets = [new JsSIP.WebSocketInterface(system.manifest.webSockets.sip[0])];
      const agent = new JsSIP.UA({ sockets, uri: 'sip:carol@example.org', password });
      opened.push({ close: () => agent.stop() });
      agent.start();
      return agent;
    };
    const [refusal] = await once(agentWith('wrong horse battery'), 'registrationFailed');
    expect([refusal.response.status_code, (await ask('GET', 'devices')).body]).toEqual([403, []]);

    const agent = agentWith('correct horse battery');
    await once(agent, 'registered');
    expect((await ask('GET', 'devices')).body).toMatchObject([{ transport: 'ws' }]);
    agent.unregister();
    await once(agent, 'unregistered');
    expect((await ask('GET', 'devices')).body).toEqual([]);
    await ask('DELETE', 'phone-password');
  });

  test('each frame arrives, whichever edge has the tunnel and whichever the leg', async () => {
    const clients = await Promise.all([
      inTunnel('alice', 0),
      inTunnel('bob', 1),
      system.handset('carol', { groups: ['wire'], codecs: ['opus'] }),
    ]);
    for (const [burst, talker] of clients.entries()) {
      const frames = numberedFrames(10, burst);
      await say(await talker.call('wire'), frames);
      for (const listener of clients.filter((client) => client !== talker)) {
        const heard = await until(() => listener.heard.find((each) => each.talker === talker.user));
        expect(heard.payloads).toEqual(frames);
      }
    }
  });

  test('a frame that is malformed is counted, and one that is too long ends the tunnel', async () => {
    const socket = await bareTunnel();
    const before = await system.total('media-edge', 'media_tunnel_refusals_total');
    socket.send(Uint8Array.of(1, 2, 3));
    socket.send(encodeTunnelFrame({ clientPort: 2, server: { host: '*.>', port: 2 }, octets: new Uint8Array(4) }));
    await until(async () => (await system.total('media-edge', 'media_tunnel_refusals_total')) === before + 2);
    socket.send(new Uint8Array(70_000));
    expect((await once(socket, 'close'))[0]).toBe(1009);
  });

  test('a WebSocket without the subprotocol is refused', async () => {
    const [error] = await once(new WebSocket(system.manifest.webSockets.sip[0]), 'error');
    expect(error.message).toContain('400');
  });
}
