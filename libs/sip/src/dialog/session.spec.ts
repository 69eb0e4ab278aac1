import { describe, expect, test } from '@jest/globals';
import { incomingCall, settle, WITH_SDP } from '../testing/sessions.js';

describe.each(['udp', 'tcp'])('our 200 over %s', (transport) => {
  test('is repeated until the ACK with its number', () => {
    const { clock, ack, times, ends } = incomingCall({}, transport);
    ack(7);
    clock.advance(2000);
    ack();
    clock.advance(60_000);
    expect([times(200), ends]).toEqual([[0, 500, 1500], []]);
  });

  test('is given up with a BYE after 32 s', () => {
    const { clock, answer, times, ends } = incomingCall({}, transport);
    clock.advance(32_000);
    answer('BYE', 200);
    expect(times(200)).toEqual([0, 500, 1500, 3500, 7500, 11_500, 15_500, 19_500, 23_500, 27_500, 31_500]);
    expect([times('BYE'), ends, clock.pending]).toEqual([[32_000], ['no-ack'], 0]);
  });
});

test('an ACK that reuses the branch of its INVITE counts too', () => {
  const { clock, send, inDialog, times } = incomingCall();
  send(inDialog('ACK', 1));
  clock.advance(60_000);
  expect(times(200)).toEqual([0]);
});

describe('ending', () => {
  test("the peer's BYE is reported once, and leaves no dialog and no timers", () => {
    const { clock, ack, send, inDialog, kinds, ends } = incomingCall();
    ack();
    for (const cseq of [2, 2, 3]) send(inDialog('BYE', cseq));
    clock.advance(32_000);
    expect([kinds(), ends, clock.pending]).toEqual([[200, 200, 200, 481], ['remote-bye'], 0]);
  });

  test('our BYE waits for the ACK, goes once, and is not reported to the owner', async () => {
    const { clock, session, ack, answer, kinds, ends } = incomingCall();
    const ended = Promise.all([session.bye(), session.bye()]);
    await settle();
    expect(kinds()).toEqual([200]);
    ack();
    await settle();
    answer('BYE', 200);
    await ended;
    clock.advance(32_000);
    expect([kinds(), ends, clock.pending]).toEqual([[200, 'BYE'], [], 0]);
  });

  test('our BYE stops waiting for an ACK that never comes', async () => {
    const { clock, session, times, ends } = incomingCall();
    void session.bye();
    clock.advance(32_000);
    await settle();
    expect([times('BYE'), ends]).toEqual([[32_000], []]);
  });

  test('while our BYE is under way, a re-INVITE gets 481 and a crossing BYE gets 200', () => {
    const { session, ack, send, inDialog, kinds, ends } = incomingCall();
    ack();
    void session.bye();
    send(inDialog('INVITE', 2));
    send(inDialog('BYE', 3));
    expect([kinds(), ends]).toEqual([[200, 'BYE', 481, 200], []]);
  });

  test.each([
    ['the session is abandoned', ({ session }) => session.abandon()],
    ['the peer hangs up first', ({ send, inDialog }) => send(inDialog('BYE', 2))],
  ])('a BYE that is waiting for the ACK is dropped when %s', async (_name, end) => {
    const call = incomingCall();
    const ended = call.session.bye();
    end(call);
    await settle();
    call.clock.advance(32_000);
    await ended;
    expect([call.times('BYE'), call.clock.pending]).toEqual([[], 0]);
  });
});

test.each([
  ['INVITE', 'new sdp', 200, 'answer to new sdp'],
  ['INVITE', '', 200, 'our sdp'],
  ['INVITE', 'unusable', 488, ''],
  ['UPDATE', 'new sdp', 200, 'answer to new sdp'],
  ['UPDATE', '', 200, ''],
  ['OPTIONS', '', 200, ''],
  ['INFO', '', 405, ''],
])('%s in a session, with the body "%s", gets %d with "%s"', (method, offer, status, body) => {
  const { ack, send, inDialog, last, ends } = incomingCall();
  ack();
  send(inDialog(method, 2, WITH_SDP, offer));
  expect(last()).toMatchObject({ status, body });
  expect([last().headers.get('CSeq'), ends]).toEqual([`2 ${method}`, []]);
});
