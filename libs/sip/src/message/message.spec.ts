import { expect, test } from '@jest/globals';
import { textOf } from '../testing/wire-text.js';
import { quote, unquote } from './headers.js';
import { createRequest, createResponse, serialize } from './message.js';

const linesOf = (message, via?) => textOf(serialize(message, via)).split(/\r\n|\r|\n/);

test('a request is written with its Via first and its length in octets', () => {
  const content = { headers: { Route: ['<sip:a>', '<sip:b>'], Subject: undefined, Expires: 0 } };
  const parts = [{ type: 'text/plain', content: '€' }];
  expect(textOf(serialize(createRequest('MESSAGE', 'sip:c@d', {}, { ...content, parts }), 'SIP/2.0/UDP e'))).toBe(
    'MESSAGE sip:c@d SIP/2.0\r\nVia: SIP/2.0/UDP e\r\nMax-Forwards: 70\r\nRoute: <sip:a>\r\nRoute: <sip:b>\r\n' +
      'Expires: 0\r\nContent-Type: text/plain\r\nContent-Length: 3\r\n\r\n€',
  );
});

test.each(['\r\n', '\n', '\r', '\r\n\r\n', '\0'])('%j in a header value starts no new line', (lineBreak) => {
  const response = createResponse(200, { Subject: `hello${lineBreak}Contact: <sip:x@y>` });
  expect(linesOf(response)).toEqual([
    'SIP/2.0 200 OK',
    'Subject: hello Contact: <sip:x@y>',
    'Content-Length: 0',
    '',
    '',
  ]);
});

test('line breaks and spaces in a Request-URI stay inside it', () => {
  expect(linesOf(createRequest('OPTIONS', 'sip:a@b SIP/2.0\r\nX: y', {})).slice(0, 2)).toEqual([
    'OPTIONS sip:a@b%20SIP/2.0%0D%0AX:%20y SIP/2.0',
    'Max-Forwards: 70',
  ]);
});

test('quoted text cannot close its own quotes', () => {
  expect(quote('a"b\\')).toBe('"a\\"b\\\\"');
  expect(unquote('"a\\"b\\\\"')).toBe('a"b\\');
});
