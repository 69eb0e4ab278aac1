import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { readMcpttInfo, writeMcpttInfo } from './mcptt-info.js';

const type = 'application/vnd.3gpp.mcptt-info+xml';
const read = (content) => readMcpttInfo([{ type, content }]);
const documentOf = (params) =>
  `<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>${params}</mcptt-Params></mcpttinfo>`;

const CHAT = '<session-type>chat</session-type>';
const TARGET = '<mcptt-request-uri type="Normal"><mcpttURI>sip:fire@x</mcpttURI></mcptt-request-uri>';
const USUAL = documentOf(CHAT + TARGET);

test.each([
  ['wrapped', USUAL],
  ['plain', documentOf(`${CHAT}<mcptt-request-uri>sip:fire@x</mcptt-request-uri>`)],
  ['under a prefix', USUAL.replace(/<(\/?)/g, '<$1ns2:').replace('xmlns', 'xmlns:ns2')],
  ['without a namespace or a type', USUAL.replace(/ \w+="[^"]*"/g, '')],
  ['amid white space', USUAL.replaceAll('>', '>\r\n  ')],
  ['in lower case', USUAL.toLowerCase()],
  ['out of order, among others', documentOf(`${TARGET}<alert-ind/><alert-ind/><mcptt-client-id/>${CHAT}`)],
])('values are read %s', (_name, content) => {
  expect(read(content)).toEqual({ sessionType: 'chat', requestUri: 'sip:fire@x' });
});

test('there are no values without the part, without parameters, or under encryption', () => {
  const encrypted =
    '<mcptt-request-uri><EncryptedData><CipherData>AA==</CipherData></EncryptedData></mcptt-request-uri>';
  expect([readMcpttInfo([]), read('<mcpttinfo/>'), read(documentOf(encrypted))]).toEqual([{}, {}, {}]);
});

test("every value is written in the schema's order and wrapper", () => {
  const info = {
    clientId: 'c',
    callingGroup: 'g',
    callingUser: 'u',
    requestUri: 'r',
    sessionType: 'chat',
    accessToken: 't',
  };
  const content = documentOf(
    '<mcptt-access-token type="Normal"><mcpttString>t</mcpttString></mcptt-access-token>' +
      CHAT +
      '<mcptt-request-uri type="Normal"><mcpttURI>r</mcpttURI></mcptt-request-uri>' +
      '<mcptt-calling-user-id type="Normal"><mcpttURI>u</mcpttURI></mcptt-calling-user-id>' +
      '<mcptt-calling-group-id type="Normal"><mcpttURI>g</mcpttURI></mcptt-calling-group-id>' +
      '<mcptt-client-id type="Normal"><mcpttString>c</mcpttString></mcptt-client-id>',
  );
  expect(writeMcpttInfo(info)).toEqual({ type, content });
  expect(read(content)).toEqual(info);
});

test.each(['</mcpttString><x>', '&amp; ]]> <!--', 'Zoë 🚒', 'a\tb\r\nc'])(
  'the text %j comes back as text',
  (clientId) => {
    expect(readMcpttInfo([writeMcpttInfo({ clientId })])).toEqual({ clientId });
  },
);

test('characters that XML cannot hold are dropped', () => {
  expect(readMcpttInfo([writeMcpttInfo({ clientId: 'a\0\x1b\uFFFFb' })])).toEqual({ clientId: 'ab' });
});

test('any printable text comes back', () => {
  const property = fc.property(fc.oneof(fc.string(), fc.string({ unit: 'grapheme' })), (text) => {
    const info = { sessionType: `[${text}]`, callingUser: `[${text}]` };
    expect(readMcpttInfo([writeMcpttInfo(info)])).toEqual(info);
  });
  fc.assert(property, { seed: 24_379 });
});

test('a rewind is finite, and not negative', () => {
  const rewindOf = (text) => read(documentOf(`<anyExt><rewind>${text}</rewind></anyExt>`)).rewindMs;
  expect(['500', '-1', '1e999'].map(rewindOf)).toEqual([500, undefined, Number.MAX_SAFE_INTEGER]);
});
