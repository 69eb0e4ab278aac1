import { expect, test } from '@jest/globals';
import { openTcp, openWebSocket, phoneOver } from '../testing/raw-links.js';
import { RawPhone } from '../testing/raw-phone.js';
import { sleep, until } from '../testing/waiting.js';
import { answerIn, requestOf, SETTINGS, signedIn, watchLimit } from './terms.js';

/** On each kind of port, one sender takes five seconds over a message, and one sends an octet a second for ever. */
export async function startSlowSenders({ manifest }) {
  const kept = { isKept: true };
  const sip = Object.assign(new RawPhone(), { user: 'outsider', sip: { port: 9 } }).compose('OPTIONS', {}, [
    ['text/plain', 'x'.repeat(100)],
  ]);
  const http = `GET /v1/sign-in HTTP/1.1\r\nHost: a\r\nConnection: close\r\nX: ${'x'.repeat(100)}\r\n\r\n`;
  const overTcp = async (port) => {
    const link = await openTcp(port, kept);
    return {
      ...link,
      send: (text) => link.socket.write(text),
      answer: () => link.text,
      end: () => link.socket.destroy(),
    };
  };
  const overWebSocket = async () => {
    const link = await openWebSocket(manifest.webSockets.sip[0], 'sip', kept);
    const send = (text, fin = false) => link.socket.send(text, { fin });
    return { ...link, send, answer: () => link.received.join(), end: () => link.socket.terminate() };
  };
  const kinds = {
    tcp: [() => overTcp(manifest.sip.tcp), sip],
    ws: [overWebSocket, sip],
    http: [() => overTcp(Number(new URL(manifest.api).port)), http],
  };
  const outcomes = {};
  for (const [kind, [open, text]] of Object.entries(kinds)) {
    const [slow, endless] = [await open(), await open()];
    for (const link of [slow, endless]) link.send(text.slice(0, -90));
    const trickle = setInterval(() => endless.send('x'), 1000);
    const answered = sleep(5000).then(() => {
      slow.send(text.slice(-90), true);
      return until(slow.answer).finally(slow.end);
    });
    outcomes[kind] = Promise.all([answered, endless.closed.finally(() => clearInterval(trickle))]);
  }
  return outcomes;
}

/** `slowSenders` gives the outcomes of the above. */
export function connections(system, slowSenders) {
  const open = () => system.total('sip-edge', 'sip_connections');
  /** Only the two handsets of the running call are left. */
  const settled = () => until(async () => (await open()) === 2);

  test('a message may take some seconds to come, and one that trickles in is cut off after ten', async () => {
    const { tcp, ws, http } = slowSenders();
    const late = 'a message took more than 10 s to arrive';
    expect((await tcp).map(answerIn)).toEqual(['200', `408 ${late}`]);
    expect(await ws).toEqual([expect.stringMatching(/^SIP\/2.0 200/), `1008 ${late}`]);
    expect((await http).map((text) => text.slice(0, 12))).toEqual(['HTTP/1.1 200', 'HTTP/1.1 408']);
    const cutOff = (service) => system.total(service, 'limit_refusals_total{limit="slow-sender"');
    expect([await cutOff('sip-edge'), await cutOff('admin')]).toEqual([2, 1]);
  });

  test('with every connection taken, the oldest stranger makes room for a handset, and no handset does', async () => {
    await settled();
    const refusals = await watchLimit(system, 'sip-edge', 'connections');
    const early = await signedIn('ws', system, 'carol');
    const oldest = await phoneOver('ws', system, 'outsider');
    await Promise.all(Array.from({ length: SETTINGS.MCPTT_MAX_CLIENTS - 4 }, () => openTcp(system.manifest.sip.tcp)));
    await until(async () => (await open()) === SETTINGS.MCPTT_MAX_CLIENTS);
    expect(await refusals()).toBe(0);

    const late = await signedIn('tcp', system, 'dave');
    expect([await oldest.link.closed, await refusals()]).toEqual(['1013 there are too many connections', 1]);
    for (const phone of [early, late]) expect(answerIn(await phone.logOff())).toBe('200');
  });

  test('so it is with tunnels, and with HTTP', async () => {
    const tunnels = [];
    const openTunnel = async () =>
      tunnels.push(await openWebSocket(system.manifest.webSockets.media[0], 'mcptt-media'));
    const refusals = await watchLimit(system, 'media-edge', 'connections');
    while (tunnels.length < SETTINGS.MCPTT_MAX_TUNNELS) await openTunnel();
    expect(await refusals()).toBe(0);
    await openTunnel();
    expect([await tunnels[0].closed, await refusals()]).toEqual(['1013 there are too many connections', 1]);

    const port = Number(new URL(system.processesOf('floor-control')[0].health).port);
    const links = [];
    while (links.length < 257) links.push(await openTcp(port));
    expect(await links[0].closed).toMatch(/^HTTP\/1.1 503 [^]*too many connections/);
    links[1].socket.write('GET /livez HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n');
    expect(await links[1].closed).toMatch(/^HTTP\/1.1 200/);
  });

  test("unfinished messages may fill the connections' memory, and then strangers lose theirs", async () => {
    const refusals = await watchLimit(system, 'sip-edge', 'connection-memory');
    const member = await signedIn('tcp', system, 'carol');
    const text = requestOf(member, 30_001);
    const hold = async (count) => {
      const links = await Promise.all(Array.from({ length: count }, () => openTcp(system.manifest.sip.tcp)));
      for (const { socket } of links) socket.write(requestOf(member, 60_001).slice(0, -1));
      return links;
    };
    // A buffer that has had to grow takes up to twice its content.
    const fitting = Math.floor((SETTINGS.MCPTT_MAX_REQUESTS_MB << 19) / 120_000) - 1;
    member.sip.send(text.slice(0, -1));
    const links = await hold(fitting);
    expect(answerIn(await (await phoneOver('tcp', system, 'outsider')).request('OPTIONS'))).toBe('200');
    expect(await refusals()).toBe(0);

    await hold(fitting + 5);
    expect(answerIn(await Promise.race(links.map(({ closed }) => closed)))).toBe(
      '503 connections hold too much memory',
    );
    member.sip.send(text.slice(-1));
    expect(answerIn(await member.take(/^SIP/))).toBe('200');
    await member.logOff();
  });

  test('a client that reads late gets everything, and one that leaves a megabyte unread is cut off', async () => {
    const refusals = await watchLimit(system, 'sip-edge', 'slow-reader');
    const phone = await phoneOver('tcp', system, 'outsider');
    // A response repeats the Call-ID.
    const ask = () => phone.sip.send(phone.compose('OPTIONS', { 'Call-ID': 'c'.repeat(60_000) }));
    phone.link.socket.pause();
    for (let count = 0; count < 17; count++) ask();
    phone.link.socket.resume();
    await until(() => phone.sip.received.length === 17);

    phone.link.socket.pause();
    await until(() => {
      for (let count = 0; count < 20; count++) ask();
      return refusals();
    });
  });
}
