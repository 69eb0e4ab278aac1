import { describe, expect, test } from '@jest/globals';
import { octets, requestText } from '../testing/wire-text.js';
import { MalformedSip } from './errors.js';
import { cseqOf, tagOf } from './message.js';
import { parseMessage } from './parse.js';

const parse = (text) => parseMessage(octets(text));
const PLAIN = requestText('MESSAGE', { 'Content-Type': 'text/plain' }, 'héllo');
const COMPACT = { Via: 'v', From: 'F', To: 't', 'Call-ID': 'i', 'Content-Length': 'l', 'Content-Type': 'c' };

test.each([
  ['as the RFC writes it', PLAIN],
  ['with compact names', PLAIN.replace(/^([\w-]+):/gm, (_all, name) => `${COMPACT[name] ?? name}:`)],
  ['in lower case', PLAIN.toLowerCase()],
  ['with names in capitals', PLAIN.replace(/^[\w-]+:/gm, (name) => name.toUpperCase())],
  ['with bare line feeds', PLAIN.replaceAll('\r\n', '\n')],
  ['with folded lines', PLAIN.replace(';tag', '\r\n\t;tag').replace('CSeq: 1 ', 'CSeq:\r\n 1\r\n   ')],
  ['with space around its punctuation', PLAIN.replaceAll(': ', '\t :  ').replace(';tag=', ' ; TAG = ')],
  ['after empty lines', `\r\n\r\n${PLAIN}`],
  ['without a Content-Length', PLAIN.replace(/Content-Length.*\r\n/, '')],
  ['with octets beyond its Content-Length', `${PLAIN}\r\nextra`],
])('a request is understood %s', (_name, text) => {
  const { message, problem } = parse(text);
  expect(problem).toBeUndefined();
  expect(message).toMatchObject({ method: 'MESSAGE', uri: 'sip:service@example.org', body: 'héllo' });
  expect([tagOf(message, 'From'), tagOf(message, 'To')]).toEqual(['alice', undefined]);
  expect(cseqOf(message)).toEqual({ number: 1, method: 'MESSAGE' });
  expect([message.headers.get('call-id'), message.headers.get('CONTENT-TYPE')]).toEqual(['call-1', 'text/plain']);
});

test.each([
  ['SIP/2.0 486 Busy Here', 486, 'Busy Here'],
  ['SIP/2.0 200 ', 200, ''],
  ['sip/2.0 699', 699, ''],
])('"%s" starts a response', (line, status, reason) => {
  expect(parse(PLAIN.replace(/.*/, line))).toMatchObject({ message: { status, reason }, problem: undefined });
});

test.each(['GET / HTTP/1.1', 'INVITE sip:a@b SIP/3.0', 'SIP/2.0 99 Low', 'SIP/2.0 700 High', 'INVITE SIP/2.0'])(
  '"%s" starts nothing',
  (line) => expect(() => parse(PLAIN.replace(/.*/, line))).toThrow(MalformedSip),
);

test.each([
  [{ Via: undefined }, 'Via is malformed'],
  [{ From: undefined }, 'From is missing'],
  [{ To: 'nobody' }, 'an address holds no URI'],
  [{ Contact: '<>' }, 'an address holds no URI'],
  [{ 'Call-ID': '' }, 'Call-ID is missing'],
  [{ CSeq: 'one OPTIONS' }, 'CSeq is malformed'],
  [{ CSeq: '1 BYE' }, 'CSeq names another method'],
  [{ 'Content-Length': -1 }, 'Content-Length is not a whole number'],
  [{ 'Content-Length': 9 }, 'Content-Length is 9, but 0 octets came'],
  [{ 'two words': 'x' }, 'a header line has no name'],
  [{ Subject: Array(123).fill('x') }, 'more than 128 headers'],
])('bad headers, case %#, are reported with their cause', (headers, problem) => {
  expect(parse(requestText('OPTIONS', headers)).problem).toBe(problem);
});

describe('headers', () => {
  const headersOf = (headers) => parse(requestText('OPTIONS', headers)).message.headers;

  test('are lists across lines and commas, but not commas in quotes or brackets', () => {
    const contacts = ['"Doe, \\"J,\\"" <sip:a@b>', '<sip:c,d@e>;x="1,2"', 'sip:f@g'];
    expect(headersOf({ Contact: `${contacts[0]} , ${contacts[1]},`, m: contacts[2] }).list('Contact')).toEqual(
      contacts,
    );
  });

  test('hold option tags and tokens in any letter case', () => {
    const headers = headersOf({ k: '100rel, TIMER', o: 'Presence;ID=Ab' });
    expect([headers.includes('Supported', 'timer'), headers.includes('Supported', 'time')]).toEqual([true, false]);
    expect(headers.token('Event')).toEqual({ value: 'presence', params: new Map([['id', 'Ab']]) });
  });

  test.each([
    ['0', 0],
    ['90;refresher=uac', 90],
    ['4294967295', 4_294_967_295],
    ['9'.repeat(30), 4_294_967_295],
    [undefined, undefined],
  ])('give %s as the number %s', (Expires, expected) => {
    expect(headersOf({ Expires }).number('Expires')).toBe(expected);
  });
});
