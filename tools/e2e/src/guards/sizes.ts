import { once } from 'node:events';
import { expect, test } from '@jest/globals';
import { decodeMessage, encodeMessage, Framer } from '@mcptt/diameter';
import { encodeTunnelFrame } from '@mcptt/rtp';
import { askApi } from '../testing/api.js';
import { openTcp, openWebSocket, phoneOver } from '../testing/raw-links.js';
import { mcpttInfo, openPort, portsIn, sdp } from '../testing/raw-phone.js';
import { until } from '../testing/waiting.js';
import { answerIn, requestOf, signedIn, watchLimit } from './terms.js';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const INFO = mcpttInfo({})[0];
const info = (inside) => [[INFO, `<mcpttinfo>${inside}</mcpttinfo>`]];
const nested = (depth) =>
  depth === 0
    ? ['text/plain', 'x']
    : [
        `multipart/mixed;boundary=b${depth}`,
        `--b${depth}\r\nContent-Type: ${nested(depth - 1).join('\r\n\r\n')}\r\n--b${depth}--`,
      ];
const offerWith = (more) => [['application/sdp', sdp({ speech: { port: 9 } })[1] + more]];

/** `bmsc` is the server that the gateway takes for its BM-SC. */
export function sizes(system, bmsc) {
  test.each([
    ['headers', 128, 'OPTIONS', (n) => [Object.fromEntries(times(n - 7, (at) => [`X-${at}`, 'x']))]],
    ['body parts', 16, 'OPTIONS', (n) => [{}, times(n, () => ['text/plain', 'x'])]],
    ['levels of multipart', 3, 'OPTIONS', (n) => [{}, [nested(n)]]],
    ['levels of XML', 16, 'REGISTER', (n) => [{}, info('<a>'.repeat(n - 1) + '</a>'.repeat(n - 1))]],
    ['XML elements', 4096, 'REGISTER', (n) => [{}, info('<a/>'.repeat(n - 1))]],
    ['hops in its Path', 8, 'REGISTER', (n) => [{ Path: times(n, (at) => `<sip:p${at};lr>`).join() }]],
    ['characters in its Contact', 512, 'REGISTER', (n) => [{ Contact: `<sip:${'c'.repeat(n - 6)}@h>` }]],
    ['lines of SDP', 512, 'INVITE', (n) => [{}, offerWith('a=x\r\n'.repeat(n - 7))]],
    ['media lines', 16, 'INVITE', (n) => [{}, offerWith('m=video 0 RTP/AVP 31\r\n'.repeat(n - 1))]],
  ])('a SIP request may have so many %s (%d), and gets 400 with one more', async (_what, most, method, make) => {
    const phone = await phoneOver('tcp', system, 'outsider');
    const before = await system.total('sip-edge', 'sip_malformed_total');
    expect(answerIn(await phone.request(method, ...make(most)))).toMatch(method === 'INVITE' ? /^404 141/ : /^200/);
    expect(answerIn(await phone.request(method, ...make(most + 1)))).toMatch(new RegExp(`^400 .*(than|over) ${most} `));
    expect(await system.total('sip-edge', 'sip_malformed_total')).toBe(before + 1);
  });

  test.each(['tcp', 'ws'])('a SIP message over %s may have 65,535 octets, and no more', async (transport) => {
    const phone = await phoneOver(transport, system, 'outsider');
    const refusals = await watchLimit(system, 'sip-edge', 'message-size');
    phone.sip.send(requestOf(phone, 65_535));
    expect(answerIn(await phone.take(/^SIP/))).toBe('200');
    phone.sip.send(requestOf(phone, 65_536));
    const closed = await phone.link.closed;
    if (transport === 'ws') expect(closed).toBe('1009');
    else expect(answerIn(await phone.take(/^SIP/))).toBe('513 a message is longer than 65535 octets');
    expect(await refusals()).toBe(1);
  });

  test('a WebSocket message may come in 64 frames, and a frame of a tunnel may have 1,564 octets', async () => {
    const phone = await phoneOver('ws', system, 'outsider');
    const sendIn = (frames) => {
      const text = phone.compose('OPTIONS');
      for (let at = 0; at < frames - 1; at++) phone.link.socket.send(text[at], { fin: false });
      phone.link.socket.send(text.slice(frames - 1));
    };
    sendIn(64);
    expect(answerIn(await phone.take(/^SIP/))).toBe('200');
    sendIn(65);
    expect(await phone.link.closed).toBe('1008');

    const refusals = await watchLimit(system, 'media-edge', 'message-size');
    const tunnel = await openWebSocket(system.manifest.webSockets.media[0], 'mcptt-media');
    const server = { host: '127.0.0.1', port: 9 };
    const frameOf = (length) => encodeTunnelFrame({ clientPort: 2, server, octets: new Uint8Array(length - 14) });
    for (const frame of [frameOf(1564), new Uint8Array(), frameOf(1565)]) tunnel.socket.send(frame);
    expect([await tunnel.closed, tunnel.received.length, await refusals()]).toEqual(['1009', 1, 1]);
  });

  test('a media datagram may have 1,500 octets', async () => {
    const [phone, stranger] = [await signedIn('udp', system, 'carol', ['side']), await openPort()];
    const { speech } = portsIn(await phone.invite('side', { type: 'chat' }));
    const dropped = (cause) => system.total('media-edge', `media_packets_dropped_total{cause="${cause}"`);
    for (const [length, cause] of [
      [1500, 'unknown-source'],
      [1501, 'malformed'],
    ]) {
      const before = await dropped(cause);
      stranger.send(Buffer.alloc(length).fill(0x80, 0, 1), speech);
      await until(async () => (await dropped(cause)) === before + 1);
    }
    await phone.logOff();
  });

  test('a Diameter message may have 65,536 octets, and a longer one ends the connection', async () => {
    const [socket] = await once(bmsc, 'connection');
    const [framer, requests] = [new Framer(), []];
    socket
      .on('error', () => undefined)
      .on('data', (chunk) => requests.push(...[...framer.push(chunk)].map(decodeMessage)));
    const avp = (code, data) => ({ code, vendor: 0, isMandatory: false, data });
    const capabilities = await until(() => requests[0]);
    const answer = { ...capabilities, isRequest: false };
    answer.avps = [avp(268, Uint8Array.of(0, 0, 0x07, 0xd1)), ...answer.avps];
    answer.avps.push(avp(99_999, new Uint8Array(65_536 - encodeMessage(answer).length - 8)));
    socket.write(encodeMessage(answer));
    await until(() => requests[1]);

    socket.write(Uint8Array.of(1, 1, 0, 4));
    await once(socket, 'close');
    await until(() => system.total('mbms-gateway', 'limit_refusals_total{limit="message-size"'));
  });

  test.each([
    ['POST', '/v1/sessions', '{"user":"nobody","password":"x"}', 8 << 10, 401],
    ['PUT', '/v1/users/outsider', '{}', 4 << 20, 200],
    ['PUT', '/v1/fleet?dryRun=true', '{"domain":"example.org"}', 64 << 20, 200],
  ])(
    'the body of %s %s may have its size, and gets 413 unread with an octet more',
    async (method, path, json, most, status) => {
      const { adminToken, api } = system.manifest;
      const refusals = await watchLimit(system, 'admin', 'message-size');
      const body = new Blob([Buffer.alloc(most - json.length, ' '), json], { type: 'application/json' });
      expect((await askApi(system, adminToken, method, path, body)).status).toBe(status);

      const link = await openTcp(Number(new URL(api).port));
      const headers = `Host: a\r\nAuthorization: Bearer ${adminToken}\r\nContent-Type: a/b\r\nContent-Length: ${most + 1}`;
      link.socket.write(`${method} ${path} HTTP/1.1\r\n${headers}\r\n\r\n`);
      expect(await link.closed).toMatch(new RegExp(`^HTTP/1.1 413 [^]*The body is over ${most} octets`));
      expect(await refusals()).toBe(1);
    },
  );

  test('the headers of an HTTP request may have 16 kB', async () => {
    const refusals = await watchLimit(system, 'admin', 'message-size');
    const statusWith = async (length) => (await askApi(system, 'x'.repeat(length), 'GET', '/v1/sign-in')).status;
    expect([await statusWith(16_000), await statusWith(16_384), await refusals()]).toEqual([200, 431, 1]);
  });

  test('uploads of 128 MB may be under way, and then only small requests are taken', async () => {
    const { adminToken, api } = system.manifest;
    const refusals = await watchLimit(system, 'admin', 'uploads');
    const put = (octets) => askApi(system, adminToken, 'PUT', '/v1/users/outsider', new Blob(['{}'.padEnd(octets)]));
    const begin = async (octets) => {
      const link = await openTcp(Number(new URL(api).port));
      const headers = `Host: a\r\nAuthorization: Bearer ${adminToken}\r\nContent-Type: a/b\r\nContent-Length: ${octets}`;
      link.socket.write(`PUT /v1/fleet HTTP/1.1\r\n${headers}\r\nExpect: 100-continue\r\n\r\n`);
      await until(() => link.text.includes('100 Continue'));
      return link;
    };
    const [first] = [await begin(64 << 20), await begin((64 << 20) - 70_000)];
    expect((await put(70_001)).body.message).toMatch(/^Uploads of 128 MB in all/);
    expect([(await put(70_000)).status, await refusals()]).toEqual([200, 1]);
    first.socket.destroy();
    await until(async () => (await put(70_001)).status === 200);
  });
}
