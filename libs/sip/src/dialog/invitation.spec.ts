import { expect, test } from '@jest/globals';
import { tagOf } from '../message/message.js';
import { outgoingCall } from '../testing/sessions.js';
import { Session } from './session.js';

test('an INVITE carries our SDP, Contact and session interval, and asks for rport', () => {
  const { body, headers } = outgoingCall('tcp').last('INVITE');
  expect([body, ...['Contact', 'Supported', 'Session-Expires'].map((name) => headers.get(name))]).toEqual([
    'our sdp',
    '<sip:focus@192.0.2.9>',
    'timer',
    '1800',
  ]);
  expect(headers.get('Via')).toMatch(/^SIP\/2\.0\/TCP 192\.0\.2\.9:5060;rport;branch=z9hG4bK\w+$/);
});

test('each copy of a 200 gets an ACK with a branch of its own, but makes only one session', () => {
  const { answer, kinds, last, finals } = outgoingCall();
  for (const status of [180, 200, 200]) answer('INVITE', status);
  expect(finals).toEqual([{ status: 200, session: expect.any(Session) }]);
  expect([kinds(), last('ACK').headers.get('CSeq')]).toEqual([['INVITE', 'ACK', 'ACK'], '1 ACK']);
  expect(last('ACK').headers.get('Via')).not.toBe(last('INVITE').headers.get('Via'));
});

test('a second phone that answers a forked INVITE is acknowledged and hung up on', () => {
  const { answer, sent, finals, ends } = outgoingCall();
  const second = { To: '<sip:alice@example.org>;tag=second' };
  for (const headers of [{}, second, second]) answer('INVITE', 200, headers);
  const requests = sent().map((request) => `${request.method} ${tagOf(request, 'To')}`);
  expect(requests.slice(1)).toEqual(['ACK alice', 'ACK second', 'BYE second', 'ACK second']);
  expect([finals.length, ends]).toEqual([1, []]);
});

test.each([486, undefined])('a refusal or silence (%s) ends an invitation without a session', (status) => {
  const { clock, answer, finals } = outgoingCall();
  if (status) answer('INVITE', status);
  clock.advance(32_000);
  expect([finals, clock.pending]).toEqual([[{ status: status ?? 408, session: undefined }], 0]);
});

test.each([
  ['a 487', [180], 487, ['INVITE', 'CANCEL', 'ACK']],
  ['a 200 that crosses the CANCEL', [180], 200, ['INVITE', 'CANCEL', 'ACK', 'BYE']],
  ['a 200 that comes before any provisional response', [], 200, ['INVITE', 'ACK', 'BYE']],
])('a cancelled invitation deals with %s without troubling its owner', (_name, provisionals, final, expected) => {
  const { clock, invitation, answer, kinds, finals, ends } = outgoingCall();
  for (const status of provisionals) answer('INVITE', status);
  invitation.cancel();
  answer('INVITE', final);
  expect(kinds()).toEqual(expected);
  clock.advance(32_000);
  expect([finals, ends, clock.pending]).toEqual([[], [], 0]);
});
