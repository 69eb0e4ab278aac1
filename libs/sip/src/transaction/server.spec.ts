import { describe, expect, jest, test } from '@jest/globals';
import { tagOf } from '../message/message.js';
import { scriptedPeer } from '../testing/scripted-peer.js';
import { requestText } from '../testing/wire-text.js';

function receive(method, transport = 'udp', headers = {}) {
  const peer = scriptedPeer(transport);
  const again = () => peer.send(requestText(method, headers));
  again();
  return { ...peer, again, transaction: peer.transactions[0] };
}

test('an INVITE gets an untagged 100 after 200 ms, and its repeats get the latest provisional response', () => {
  const { clock, transaction, transactions, again, kinds, times, last } = receive('INVITE');
  clock.advance(1000);
  transaction.respond(180);
  again();
  expect([kinds(), times(100), transactions.length]).toEqual([[100, 180, 180], [200], 1]);
  expect([tagOf(last(100), 'To'), tagOf(last(180), 'To')]).toEqual([undefined, transaction.tag]);
});

test.each([
  ['udp', 'G and H', [0, 500, 1500, 3500, 7500, 11_500, 15_500, 19_500, 23_500, 27_500, 31_500]],
  ['tcp', 'H', [0]],
])('a refusal over %s that gets no ACK follows timer %s', (transport, _timers, schedule) => {
  const { clock, transaction, times } = receive('INVITE', transport);
  transaction.respond(486);
  clock.advance(31_999);
  expect(clock.pending).toBeGreaterThan(0);
  clock.advance(1);
  expect([times(486), times(100), clock.pending]).toEqual([schedule, [], 0]);
});

test('after the ACK of a refusal over UDP, repeats are absorbed while timer I runs', () => {
  const { clock, transaction, transactions, send, again, kinds } = receive('INVITE');
  transaction.respond(486);
  send(requestText('ACK'));
  clock.advance(4999);
  again();
  send(requestText('ACK'));
  clock.advance(1);
  expect([kinds(), transactions.length, clock.pending]).toEqual([[486], 1, 0]);
});

test.each([
  ['I', 'INVITE'],
  ['J', 'OPTIONS'],
])('timer %s is zero over TCP', (_timer, method) => {
  const { clock, transaction, send } = receive(method, 'tcp');
  transaction.respond(403);
  if (method === 'INVITE') send(requestText('ACK'));
  clock.advance(0);
  expect(clock.pending).toBe(0);
});

test.each([
  ['OPTIONS', 'udp', 'J'],
  ['INVITE', 'udp', 'L'],
  ['INVITE', 'tcp', 'L'],
])('an accepted %s over %s is known again until timer %s ends', (method, transport) => {
  const { clock, transaction, transactions, again, times } = receive(method, transport);
  again();
  transaction.respond(200);
  transaction.respond(500);
  clock.advance(31_999);
  again();
  clock.advance(1);
  expect([times(200), times(500), transactions.length, clock.pending]).toEqual([[0, 31_999], [], 1, 0]);
  again();
  expect(transactions).toHaveLength(2);
});

test('requests without a branch are told apart by their CSeq', () => {
  const headers = { Via: 'SIP/2.0/UDP 192.0.2.1' };
  const { transactions, again, send } = receive('OPTIONS', 'udp', headers);
  again();
  send(requestText('OPTIONS', headers, '', 2));
  expect(transactions).toHaveLength(2);
});

describe('a CANCEL', () => {
  test.each([
    ['before any response', [], [200, 487], 1],
    ['after a provisional response', [180], [180, 200, 487], 1],
    ['that crosses the 200', [200], [200, 200], 0],
  ])('%s gets 200, and ends only an unanswered INVITE', (_name, before, expected, cancels) => {
    const { transaction, send, kinds } = receive('INVITE');
    transaction.onCancel = jest.fn();
    for (const status of before) transaction.respond(status);
    send(requestText('CANCEL'));
    transaction.respond(200);
    expect(kinds()).toEqual(expected);
    expect(transaction.onCancel).toHaveBeenCalledTimes(cancels);
  });

  test('is answered with the To tag of its INVITE', () => {
    const { transaction, send, sent } = receive('INVITE');
    send(requestText('CANCEL'));
    expect(sent().map((response) => tagOf(response, 'To'))).toEqual([transaction.tag, transaction.tag]);
  });

  test('for another INVITE, or down another flow, gets 481', () => {
    const { flow, transaction, send, kinds } = receive('INVITE');
    send(requestText('CANCEL', {}, '', 2));
    send(requestText('CANCEL'), { ...flow, id: 'stranger' });
    expect([kinds(), transaction.isAnswered]).toEqual([[481, 481], false]);
  });
});

describe('a response', () => {
  test.each([
    ['192.0.2.1:5070;branch=b', '192.0.2.1:5070;branch=b'],
    ['10.0.0.1;branch=b', '10.0.0.1;branch=b;received=192.0.2.1'],
    ['192.0.2.1:9;rport;branch=b', '192.0.2.1:9;branch=b;received=192.0.2.1;rport=5070'],
    ['10.0.0.1;received=10.0.0.2;RPORT=1', '10.0.0.1;received=192.0.2.1;rport=5070'],
  ])('turns the top Via %s into %s, and keeps the others', (top, stamped) => {
    const lower = 'SIP/2.0/TCP phone;rport';
    const { transaction, last } = receive('OPTIONS', 'udp', { Via: `SIP/2.0/UDP ${top}, ${lower}` });
    transaction.respond(200);
    expect(last().headers.list('Via')).toEqual([`SIP/2.0/UDP ${stamped}`, lower]);
  });

  const ROUTES = ['<sip:near;lr>', '<sip:far;lr>'];
  test.each([
    ['INVITE', 180, ROUTES],
    ['SUBSCRIBE', 200, ROUTES],
    ['INVITE', 486, []],
    ['REGISTER', 200, []],
  ])('to %s with status %d has the Record-Route %j', (method, status, expected) => {
    const { transaction, last } = receive(method, 'udp', { 'Record-Route': ROUTES });
    transaction.respond(status);
    expect(last().headers.list('Record-Route')).toEqual(expected);
  });
});
