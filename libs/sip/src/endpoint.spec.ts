import { expect, test } from '@jest/globals';
import { initialRequest } from './dialog/dialog.js';
import { MalformedSip } from './message/errors.js';
import { PARTIES, scriptedPeer } from './testing/scripted-peer.js';
import { requestText } from './testing/wire-text.js';

const TAGGED = { To: '<sip:service@example.org>;tag=gone' };

test('a malformed request gets 400 with the cause, and leaves no state', () => {
  const { clock, send, last, malformed, transactions } = scriptedPeer();
  send(requestText('INVITE', { From: undefined }));
  expect(last(400).headers.get('Warning')).toBe('399 192.0.2.9:5060 "From is missing"');
  expect([malformed, transactions, clock.pending]).toEqual([['From is missing'], [], 0]);
});

test.each([
  ['text that is not SIP', 'hello'],
  ['a request without a Via', requestText('INVITE', { Via: undefined })],
  ['a malformed ACK', requestText('ACK', { To: undefined })],
  ['a malformed response', 'SIP/2.0 200 OK\r\nVia: SIP/2.0/UDP h\r\n\r\n'],
])('%s is reported, and not answered', (_name, text) => {
  const { send, wire, malformed } = scriptedPeer();
  send(text);
  expect([wire.length, malformed.length]).toEqual([0, 1]);
});

test('a keep-alive is answered, but its answer is not', () => {
  const { send, wire } = scriptedPeer();
  for (const text of ['\r\n\r\n', '\r\n', '']) send(text);
  expect(wire).toEqual([{ at: 0, text: '\r\n' }]);
});

test('a request that requires what we lack gets 420, naming only that', () => {
  const { send, last, transactions } = scriptedPeer();
  send(requestText('INVITE', { Require: ['Timer, 100rel', 'precondition'] }));
  expect([last(420).headers.get('Unsupported'), transactions]).toEqual(['100rel, precondition', []]);
});

test.each([
  ['BYE', [481], 0],
  ['INVITE', [481], 0],
  ['ACK', [], 0],
  ['NOTIFY', [], 1],
  ['REGISTER', [], 1],
])('%s in an unknown dialog gets %j, and reaches the owner %d times', (method, responses, handed) => {
  const { send, kinds, transactions } = scriptedPeer();
  send(requestText(method, TAGGED));
  expect([kinds(), transactions.length]).toEqual([responses, handed]);
});

test('past the limit new requests get 503, while repeats are still answered, until there is room', () => {
  const { clock, send, kinds } = scriptedPeer('udp', { maxTransactions: 1, onRequest: (t) => t.respond(200) });
  for (const cseq of [1, 2, 1]) send(requestText('OPTIONS', {}, '', cseq));
  clock.advance(32_000);
  send(requestText('OPTIONS', {}, '', 2));
  expect(kinds()).toEqual([200, 503, 200, 200]);
});

test.each([
  [new MalformedSip('bad body'), 400, 0],
  [new TypeError('our bug'), 500, 1],
])('a handler that throws %s causes a %d', (error, status, errorCount) => {
  const errors = [];
  const onRequest = () => {
    throw error;
  };
  const { send, kinds, last } = scriptedPeer('udp', { onRequest, onError: (e) => errors.push(e) });
  send(requestText('OPTIONS'));
  expect([kinds(), errors.length]).toEqual([[status], errorCount]);
  expect(last().text).not.toContain('our bug');
});

test('closing fails waiting requests, and leaves no timers', async () => {
  const { clock, endpoint, flow, send, answer } = scriptedPeer();
  const response = endpoint.request(initialRequest('OPTIONS', PARTIES), flow);
  answer('OPTIONS', 100);
  send(requestText('INVITE'));
  send(requestText('INVITE', TAGGED, '', 2));
  endpoint.close();
  expect([(await response).status, clock.pending]).toEqual([503, 0]);
});
