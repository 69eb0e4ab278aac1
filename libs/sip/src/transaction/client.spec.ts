import { describe, expect, test } from '@jest/globals';
import { initialRequest } from '../dialog/dialog.js';
import { PARTIES, scriptedPeer } from '../testing/scripted-peer.js';

function start(method, transport = 'udp', peer = scriptedPeer(transport)) {
  const heard = [];
  const request = initialRequest(method, PARTIES, { headers: { Route: '<sip:proxy;lr>' } });
  const transaction = peer.endpoint.start(request, peer.flow, ({ status }) => heard.push(status));
  return { ...peer, transaction, heard };
}

test.each([
  ['INVITE', 'udp', 'A and B', [0, 500, 1500, 3500, 7500, 15_500, 31_500]],
  ['INVITE', 'tcp', 'B', [0]],
  ['OPTIONS', 'udp', 'E and F', [0, 500, 1500, 3500, 7500, 11_500, 15_500, 19_500, 23_500, 27_500, 31_500]],
  ['OPTIONS', 'tcp', 'F', [0]],
])('an unanswered %s over %s follows timer %s to a 408', (method, transport, _timers, schedule) => {
  const { clock, heard, times, sent } = start(method, transport);
  clock.advance(31_999);
  expect(heard).toEqual([]);
  clock.advance(1);
  expect([heard, times(method), clock.pending]).toEqual([[408], schedule, 0]);
  expect(new Set(sent().map(({ text }) => text)).size).toBe(1);
});

test('a provisional response to an INVITE stops timers A and B', () => {
  const { clock, heard, answer } = start('INVITE');
  answer('INVITE', 100);
  answer('INVITE', 180);
  expect([heard, clock.pending]).toEqual([[100, 180], 0]);
});

test('a provisional response to another request slows timer E to T2, and leaves timer F', () => {
  const { clock, heard, answer, times } = start('OPTIONS');
  answer('OPTIONS', 100);
  clock.advance(9000);
  expect(times('OPTIONS')).toEqual([0, 4000, 8000]);
  clock.advance(23_000);
  expect(heard).toEqual([100, 408]);
});

test('a final response to a request other than INVITE is reported once', () => {
  const { clock, heard, answer } = start('OPTIONS');
  for (const status of [200, 200, 500, 100]) answer('OPTIONS', status);
  expect([heard, clock.pending]).toEqual([[200], 0]);
});

test.each([{ Via: 'SIP/2.0/UDP h;branch=z9hG4bKother' }, { CSeq: '1 BYE' }])(
  'a response with %j belongs to no transaction',
  (headers) => {
    const { heard, answer } = start('OPTIONS');
    answer('OPTIONS', 200, headers);
    expect(heard).toEqual([]);
  },
);

test('the ACK of a refusal has the branch and route of the INVITE, and the tag of the response', () => {
  const { answer, last } = start('INVITE');
  answer('INVITE', 486);
  const { uri, headers } = last('ACK');
  for (const name of ['Via', 'Route', 'From', 'Call-ID'])
    expect(headers.get(name)).toBe(last('INVITE').headers.get(name));
  expect([uri, headers.get('To'), headers.get('CSeq')]).toEqual([PARTIES.uri, `<${PARTIES.to}>;tag=alice`, '1 ACK']);
});

test.each([
  ['udp', [0, 31_999]],
  ['tcp', [0]],
])('repeats of a refusal over %s are acknowledged while timer D runs', (transport, acks) => {
  const { clock, heard, answer, times } = start('INVITE', transport);
  for (const wait of [0, 31_999, 1]) {
    clock.advance(wait);
    answer('INVITE', 486);
  }
  expect([times('ACK'), times('INVITE'), heard, clock.pending]).toEqual([acks, [0], [486], 0]);
});

test.each(['udp', 'tcp'])('only repeats of a 2xx over %s are passed up while timer M runs', (transport) => {
  const { clock, heard, answer, kinds } = start('INVITE', transport);
  answer('INVITE', 200);
  clock.advance(31_999);
  for (const status of [180, 486, 200]) answer('INVITE', status);
  clock.advance(1);
  answer('INVITE', 200);
  expect([heard, kinds(), clock.pending]).toEqual([[200, 200], ['INVITE'], 0]);
});

describe('a CANCEL', () => {
  test('goes once, with the branch, number and To of its INVITE', () => {
    const { transaction, answer, last, kinds, heard } = start('INVITE');
    answer('INVITE', 180);
    transaction.cancel();
    transaction.cancel();
    const { headers } = last('CANCEL');
    for (const name of ['Via', 'Route', 'To']) expect(headers.get(name)).toBe(last('INVITE').headers.get(name));
    expect(headers.get('CSeq')).toBe('1 CANCEL');
    answer('CANCEL', 200);
    answer('INVITE', 487);
    expect(kinds()).toEqual(['INVITE', 'CANCEL', 'ACK']);
    expect(heard).toEqual([180, 487]);
  });

  test('waits for a provisional response', () => {
    const { clock, transaction, answer, times } = start('INVITE');
    transaction.cancel();
    clock.advance(300);
    answer('INVITE', 100);
    expect(times('CANCEL')).toEqual([300]);
  });

  test('is not sent after a final response', () => {
    const { transaction, answer, kinds } = start('INVITE');
    answer('INVITE', 200);
    transaction.cancel();
    expect(kinds()).toEqual(['INVITE']);
  });

  test('that is ignored still ends the INVITE after 32 s', () => {
    const { clock, transaction, answer, heard } = start('INVITE');
    answer('INVITE', 180);
    transaction.cancel();
    clock.advance(32_000);
    expect([heard, clock.pending]).toEqual([[180, 487], 0]);
  });
});

describe('a request fails with 503', () => {
  test('if its flow is already closed, but not before start has returned', () => {
    const peer = scriptedPeer();
    peer.flow.isOpen = false;
    const { clock, heard } = start('INVITE', 'udp', peer);
    expect(heard).toEqual([]);
    clock.advance(0);
    expect([heard, clock.pending]).toEqual([[503], 0]);
  });

  test('when its own flow closes', () => {
    const { clock, endpoint, flow, heard } = start('OPTIONS', 'tcp');
    endpoint.flowClosed({ ...flow, id: 'other' });
    expect(heard).toEqual([]);
    endpoint.flowClosed(flow);
    expect([heard, clock.pending]).toEqual([[503], 0]);
  });
});
