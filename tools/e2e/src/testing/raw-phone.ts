// A SIP client made of text, which shares no code with the product.
import { randomUUID } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { afterEach } from '@jest/globals';
import { until } from './waiting.js';

const sockets = [];

afterEach(() => sockets.splice(0).forEach((socket) => socket.close()));

/** A UDP socket on loopback that keeps what it gets. It is closed after the test. */
export async function openPort(host = '127.0.0.1') {
  const socket = createSocket('udp4');
  sockets.push(socket);
  await once(socket.bind(0, host), 'listening');
  const received = [];
  socket.on('message', (octets) => received.push(octets));
  return {
    socket,
    port: socket.address().port,
    received,
    send: (octets, port) => socket.send(octets, port, '127.0.0.1'),
  };
}

export const header = (message, name) => new RegExp(`^${name}: *(.*)\r$`, 'mi').exec(message)?.[1];
export const statusOf = (message) => Number(message.split(' ')[1]);
export const refusalIn = (message) => [statusOf(message), Number(/"(\d{3}) /.exec(header(message, 'Warning'))?.[1])];

export function mcpttInfo(values) {
  const elements = Object.entries(values).map(([name, value]) => `<${name}>${value}</${name}>`);
  return [
    'application/vnd.3gpp.mcptt-info+xml',
    `<mcpttinfo><mcptt-Params>${elements.join('')}</mcptt-Params></mcpttinfo>`,
  ];
}

export function presence(user, groups) {
  const entries = groups.map((group) => `<x:affiliation group="sip:${group}@example.org"/>`).join('');
  const root = `presence xmlns:x="urn:3gpp:ns:mcpttPresInfo:1.0" entity="sip:${user}@example.org"`;
  return [
    'application/pidf+xml',
    `<${root}><tuple id="t"><status>${entries}</status></tuple><x:p-id>p7</x:p-id></presence>`,
  ];
}

export function sdp({ speech, floor, host = '127.0.0.1', codec = 'opus/48000/2', options = 'mc_queueing' }) {
  const lines = ['v=0', `o=- 1 1 IN IP4 ${host}`, 's=-', `c=IN IP4 ${host}`, 't=0 0'];
  lines.push(`m=audio ${speech.port} RTP/AVP 104`, `a=rtpmap:104 ${codec}`);
  if (floor) lines.push(`m=application ${floor.port} udp MCPTT`, `a=fmtp:MCPTT ${options}`);
  return ['application/sdp', `${lines.join('\r\n')}\r\n`];
}

export class RawPhone {
  static async open(system, user) {
    const [sip, speech, floor] = [await openPort(), await openPort(), await openPort()];
    return Object.assign(new RawPhone(), { system, user, sip, speech, floor, server: system.manifest.sip.udp });
  }

  static async registered(system, user, groups = []) {
    const phone = await RawPhone.open(system, user);
    await phone.request('REGISTER', {}, [mcpttInfo({ 'mcptt-access-token': await system.api.accessToken(user) })]);
    if (groups.length > 0) await phone.request('PUBLISH', { Event: 'presence' }, [presence(user, groups)]);
    return phone;
  }

  get contact() {
    return `<sip:${this.user}@127.0.0.1:${this.sip.port}>`;
  }

  /** The text of a request. A header that is `undefined` is left out. */
  compose(method, { uri = 'sip:mcptt@example.org', ...extra } = {}, parts = []) {
    const multipart = `${parts.map(([type, text]) => `--cut\r\nContent-Type: ${type}\r\n\r\n${text}\r\n`).join('')}--cut--\r\n`;
    const [type, body = ''] = parts.length > 1 ? ['multipart/mixed;boundary=cut', multipart] : (parts[0] ?? []);
    const headers = {
      Via: `SIP/2.0/UDP 127.0.0.1:${this.sip.port};rport;branch=z9hG4bK${randomUUID()}`,
      From: `<sip:${this.user}@example.org>;tag=raw`,
      To: `<sip:${this.user}@example.org>`,
      'Call-ID': randomUUID(),
      CSeq: `1 ${method}`,
      Contact: this.contact,
      'Content-Type': type,
      'Content-Length': Buffer.byteLength(body),
      ...extra,
    };
    const lines = Object.entries(headers).flatMap(([name, value]) =>
      value === undefined ? [] : `${name}: ${value}\r\n`,
    );
    return `${method} ${uri} SIP/2.0\r\n${lines.join('')}\r\n${body}`;
  }

  /** Takes the first message that matches out of those that have come. */
  async take(pattern) {
    const index = (await until(() => this.sip.received.findIndex((octets) => pattern.test(octets.toString())) + 1)) - 1;
    return this.sip.received.splice(index, 1)[0].toString();
  }

  /** Resolves to the final response. */
  request(method, headers = {}, parts = []) {
    const text = this.compose(method, headers, parts);
    this.sip.send(text, this.server);
    return this.take(new RegExp(`^SIP/2.0 [2-6][^]*${/branch=([\w-]+)/.exec(text)[1]}`));
  }

  /** Calls a group, and acknowledges a 200. */
  async invite(group, { type = 'prearranged', headers = {}, info = {}, ...media } = {}) {
    const body = mcpttInfo({ 'session-type': type, 'mcptt-request-uri': `sip:${group}@example.org`, ...info });
    const response = await this.request('INVITE', headers, [
      body,
      sdp({ speech: this.speech, floor: this.floor, ...media }),
    ]);
    if (statusOf(response) === 200) this.sip.send(this.compose('ACK', this.inDialog(response, '1 ACK')), this.server);
    return response;
  }

  inDialog(response, cseq) {
    const [From, To, callId] = ['From', 'To', 'Call-ID'].map((name) => header(response, name));
    return { uri: /<(.*?)>/.exec(header(response, 'Contact'))[1], From, To, 'Call-ID': callId, CSeq: cseq };
  }

  hangUp(response) {
    return this.request('BYE', this.inDialog(response, '9 BYE'));
  }

  logOff() {
    return this.request('REGISTER', { Expires: 0 });
  }

  respond(request, status, [type, body] = [undefined, '']) {
    const copied = ['Via', 'From', 'Call-ID', 'CSeq'].map((name) => `${name}: ${header(request, name)}`);
    const to = `To: ${header(request, 'To')}${header(request, 'To').includes('tag=') ? '' : ';tag=raw'}`;
    const own = [
      `Contact: ${this.contact}`,
      ...(type ? [`Content-Type: ${type}`] : []),
      `Content-Length: ${body.length}`,
    ];
    this.sip.send([`SIP/2.0 ${status} Said`, ...copied, to, ...own, '', body].join('\r\n'), this.server);
  }
}

/** The server's ports in its SDP. */
export function portsIn(message) {
  return { speech: Number(/m=audio (\d+)/.exec(message)[1]), floor: Number(/m=application (\d+)/.exec(message)[1]) };
}
