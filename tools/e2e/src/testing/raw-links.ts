// Connections for a `RawPhone`, and for text that is no SIP at all.
import { once } from 'node:events';
import { connect } from 'node:net';
import { afterEach } from '@jest/globals';
import { WebSocket } from 'ws';
import { header, RawPhone } from './raw-phone.js';

const opened = [];
afterEach(() => opened.splice(0).forEach((close) => close()));

/** `closed` resolves to all that has come. Unless it `isKept`, it is closed after the test. */
export async function openTcp(port, { isKept = false } = {}) {
  const socket = connect({ host: '127.0.0.1', port, noDelay: true }).on('error', () => undefined);
  const link = { socket, text: '', closed: new Promise((resolve) => socket.on('close', () => resolve(link.text))) };
  socket.setEncoding('latin1').on('data', (chunk) => (link.text += chunk));
  if (!isKept) opened.push(() => socket.destroy());
  await once(socket, 'connect');
  return link;
}

/** `closed` resolves to the code and the reason. */
export async function openWebSocket(url, protocol, { isKept = false } = {}) {
  const socket = new WebSocket(url, protocol).on('error', () => undefined);
  const closed = new Promise((resolve) => socket.on('close', (code, reason) => resolve(`${code} ${reason}`.trim())));
  const received = [];
  socket.on('message', (octets) => received.push(octets));
  if (!isKept) opened.push(() => socket.terminate());
  await once(socket, 'open');
  return { socket, received, closed };
}

/** A phone whose SIP goes by `udp`, `tcp` or `ws`. */
export async function phoneOver(transport, system, user) {
  const phone = await RawPhone.open(system, user);
  if (transport === 'udp') return phone;
  if (transport === 'ws') {
    const link = await openWebSocket(system.manifest.webSockets.sip[0], 'sip');
    const sip = { port: 9, received: link.received, send: (text) => link.socket.send(text) };
    return Object.assign(phone, { link, sip });
  }
  const link = await openTcp(system.manifest.sip.tcp);
  const sip = { port: link.socket.localPort, received: [], send: (text) => link.socket.write(text) };
  link.socket.on('data', () => {
    for (let head; (head = link.text.indexOf('\r\n\r\n') + 4) >= 4;) {
      const length = head + Number(header(link.text.slice(0, head), 'Content-Length'));
      if (length > link.text.length) break;
      sip.received.push(link.text.slice(0, length));
      link.text = link.text.slice(length);
    }
  });
  return Object.assign(phone, { link, sip });
}
