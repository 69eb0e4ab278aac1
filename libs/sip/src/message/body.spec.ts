import { expect, test } from '@jest/globals';
import { bodyParts, encodeBody, findPart } from './body.js';
import { MalformedSip } from './errors.js';
import { SipHeaders } from './headers.js';

const read = (type, body) => bodyParts({ headers: new SipHeaders({ 'Content-Type': type }), body });
const multipart = (boundary, ...parts) =>
  `${parts.map((part) => `--${boundary}\r\n${part}\r\n`).join('')}--${boundary}--\r\n`;
const nested = (boundary, ...parts) =>
  `Content-Type: multipart/related;boundary=${boundary}\r\n\r\n${multipart(boundary, ...parts)}`;

const MIXED = 'multipart/mixed;boundary=B';
const SDP = 'Content-Type: application/sdp\r\n\r\nv=0';
const XML = 'content-disposition: render\r\nc: Application/XML;\r\n charset=utf-8\r\n\r\n<a/>';

test.each([
  ['in order', MIXED, multipart('B', SDP, XML)],
  ['in the other order', MIXED, multipart('B', XML, SDP)],
  ['under a quoted boundary', 'Multipart/Mixed; Boundary="a;b (c)"', multipart('a;b (c)', SDP, XML)],
  ['with bare line feeds', MIXED, multipart('B', SDP, XML).replaceAll('\r', '')],
  ['between a preamble and an epilogue', MIXED, `before\r\n${multipart('B', SDP, XML)}after`],
  ['with spaces after the delimiters', MIXED, multipart('B', SDP, XML).replaceAll('--B\r', '--B  \r')],
  ['without the last delimiter', MIXED, `--B\r\n${SDP}\r\n--B\r\n${XML}`],
  ['beside an empty one', MIXED, multipart('B', SDP, 'Content-Type: a/b', XML)],
  ['nested, under boundaries that start alike', MIXED, multipart('B', nested('B1', SDP, nested('B12', XML)))],
])('parts are found %s', (_name, type, body) => {
  const parts = read(type, body);
  expect(parts).toHaveLength(2);
  expect([findPart(parts, 'application/sdp'), findPart(parts, 'application/xml')]).toEqual(['v=0', '<a/>']);
});

test.each([
  ['a blank body has no parts', undefined, '\r\n', []],
  ['a bare body is one part', 'Text/HTML;charset=utf-8', 'x\r\n', [{ type: 'text/html', content: 'x\r\n' }]],
  ['a part without headers is plain text', MIXED, multipart('B', '\r\nx'), [{ type: 'text/plain', content: 'x' }]],
])('%s', (_name, type, body, parts) => {
  expect(read(type, body)).toEqual(parts);
});

test.each([
  ['no type', undefined, 'x'],
  ['no boundary', 'multipart/mixed', multipart('B', SDP)],
  ['another boundary than it declares', MIXED, multipart('b', SDP)],
  ['a bad header in a part', MIXED, multipart('B', 'v=0')],
  ['seventeen parts', MIXED, multipart('B', ...Array(17).fill(SDP))],
  ['four levels', MIXED, multipart('B', nested('C', nested('D', nested('E', SDP))))],
])('a body with %s is refused', (_name, type, body) => {
  expect(() => read(type, body)).toThrow(MalformedSip);
});

test('written parts are read back exactly, even one that holds an earlier multipart body', () => {
  const sdp = { type: 'application/sdp', content: 'v=0\r\n\r\n' };
  const parts = [{ type: 'text/plain', content: encodeBody([sdp, sdp]).body }, sdp];
  const { contentType, body } = encodeBody(parts);
  expect(read(contentType, body)).toEqual(parts);
});
