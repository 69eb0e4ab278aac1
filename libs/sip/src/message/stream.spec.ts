import { expect, test } from '@jest/globals';
import { octets, requestText, textOf } from '../testing/wire-text.js';
import { MalformedSip } from './errors.js';
import { MessageStream } from './stream.js';

const PING = '\r\n\r\n';
const WITH_BODY = requestText('MESSAGE', {}, 'é\r\n\r\nContent-Length: 1\r\n\r\n');
const BARE = 'OPTIONS sip:a SIP/2.0\nl:\n 2\n\nab';
const NO_LENGTH = requestText('OPTIONS', { 'Content-Length': undefined });

function frame(...chunks) {
  const stream = new MessageStream();
  const messages = [];
  for (const chunk of chunks) stream.push(typeof chunk === 'string' ? octets(chunk) : chunk, (m) => messages.push(m));
  // Decoded last, which shows that later chunks do not overwrite earlier messages.
  return messages.map(textOf);
}

const SEQUENCE = [WITH_BODY, PING, BARE, NO_LENGTH, PING, WITH_BODY];
const WIRE = octets(SEQUENCE.join(''));

test('messages and keep-alives come out whole, wherever the stream is split', () => {
  for (let at = 0; at <= WIRE.length; at++) expect(frame(WIRE.subarray(0, at), WIRE.subarray(at))).toEqual(SEQUENCE);
});

test('they come out whole when they arrive an octet at a time', () => {
  expect(frame(...Array.from(WIRE, (octet) => Uint8Array.of(octet)))).toEqual(SEQUENCE);
});

test('single line ends between messages never add up to a keep-alive', () => {
  expect(frame('\r\n', BARE, '\r\n', BARE, '\r\n')).toEqual([BARE, BARE]);
});

test('a body is not taken for a message when too many headers precede its length', () => {
  const crowded = `OPTIONS sip:a SIP/2.0\r\n${'X: y\r\n'.repeat(200)}Content-Length: ${BARE.length}\r\n\r\n${BARE}`;
  expect(frame(crowded)).toEqual([crowded]);
});

function ofLength(length) {
  const head = (bodyLength) => `MESSAGE sip:a SIP/2.0\r\nl: ${bodyLength}\r\n\r\n`;
  return head(length - head(length).length).padEnd(length, 'x');
}

test('the bound of 65,535 octets is for one message, not for a chunk', () => {
  expect(frame(ofLength(65_535).repeat(2)).map(({ length }) => length)).toEqual([65_535, 65_535]);
});

test.each([
  ['announces one octet too many', ofLength(65_536).slice(0, 100)],
  ['never ends its headers', 'x'.repeat(65_536)],
  ['has a length that is no number', 'OPTIONS sip:a SIP/2.0\r\nl: many\r\n\r\n'],
])('a message that %s breaks the stream', (_name, text) => {
  expect(() => frame(text)).toThrow(MalformedSip);
});
