import { expect, test } from '@jest/globals';
import { scriptedPeer } from '../testing/scripted-peer.js';
import { incomingCall, outgoingCall } from '../testing/sessions.js';
import { requestText } from '../testing/wire-text.js';
import { Dialog } from './dialog.js';

const TARGET = 'sip:alice@192.0.2.1';

test.each([
  ['no proxy', [], TARGET, []],
  ['loose routers', ['<sip:a;lr>, <sip:b;lr>', '<sip:c;lr>'], TARGET, ['<sip:a;lr>', '<sip:b;lr>', '<sip:c;lr>']],
  ['a strict router', ['<sip:a>', '<sip:b;lr>'], 'sip:a', ['<sip:b;lr>', `<${TARGET}>`]],
  ['a router with brackets in its name', ['"<edge>" <sip:a;lr>'], TARGET, ['"<edge>" <sip:a;lr>']],
])('the callee routes its requests through %s', (_name, recorded, uri, route) => {
  const request = incomingCall({ 'Record-Route': recorded }).session.dialog.createRequest('BYE');
  expect([request.uri, request.headers.list('Route')]).toEqual([uri, route]);
});

test('the caller uses the recorded route in reverse', () => {
  const { answer, last } = outgoingCall();
  answer('INVITE', 200, { Contact: `<${TARGET}>`, 'Record-Route': '<sip:far;lr>, <sip:near;lr>' });
  expect([last('ACK').uri, ...last('ACK').headers.list('Route')]).toEqual([TARGET, '<sip:near;lr>', '<sip:far;lr>']);
});

test("the callee's requests swap From and To, and count up", () => {
  const { session, last } = incomingCall();
  session.dialog.createRequest('OPTIONS');
  const { headers } = session.dialog.createRequest('BYE');
  expect(['From', 'To', 'Call-ID', 'CSeq'].map((name) => headers.get(name))).toEqual([
    last(200).headers.get('To'),
    '<sip:alice@example.org>;tag=alice',
    'call-1',
    '2 BYE',
  ]);
});

test('a dialog made from a NOTIFY keeps the tag that we subscribed with', () => {
  const { endpoint, send, transactions } = scriptedPeer();
  const To = '<sip:service@example.org>;tag=ours';
  send(requestText('NOTIFY', { To }));
  expect(Dialog.answering(endpoint, transactions[0]).createRequest('SUBSCRIBE').headers.get('From')).toBe(To);
});

test.each([
  ['UPDATE', 'sip:moved@192.0.2.2'],
  ['OPTIONS', TARGET],
])('after a new Contact in %s, the target is %s', (method, target) => {
  const { session, send, inDialog } = incomingCall();
  send(inDialog(method, 2, { Contact: '<sip:moved@192.0.2.2>' }));
  expect(session.dialog.remoteTarget).toBe(target);
});

test('a request that has been overtaken gets 500', () => {
  const { send, inDialog, kinds, ends } = incomingCall();
  send(inDialog('OPTIONS', 5));
  send(inDialog('BYE', 4));
  expect([kinds(), ends]).toEqual([[200, 200, 500], []]);
});

test.each([
  ['is refused by default', {}, 481],
  ['is taken if the owner allows it', { acceptsOtherFlow: () => true }, 200],
])('a BYE down another flow %s', (_name, options, status) => {
  const { flow, send, inDialog, kinds } = incomingCall({}, 'udp', options);
  send(inDialog('BYE', 2), { ...flow, id: 'other' });
  expect(kinds()).toEqual([200, status]);
});
