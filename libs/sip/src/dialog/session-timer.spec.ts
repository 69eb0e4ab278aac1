import { describe, expect, test } from '@jest/globals';
import { incomingCall, outgoingCall, WITH_SDP } from '../testing/sessions.js';

const asking = (interval) => ({ Supported: 'timer', 'Session-Expires': interval });

test.each([
  [{}, '1800;refresher=uas', undefined],
  [{ 'Session-Expires': '600;refresher=uac' }, '600;refresher=uas', undefined],
  [asking(undefined), '1800;refresher=uac', 'timer'],
  [asking(90), '90;refresher=uac', 'timer'],
  [asking('600;refresher=UAS'), '600;refresher=uas', 'timer'],
  [asking(7200), '1800;refresher=uac', 'timer'],
  [{ ...asking(7200), 'Min-SE': 3600 }, '3600;refresher=uac', 'timer'],
  [{ Require: 'timer', x: 120 }, '120;refresher=uac', 'timer'],
])('an INVITE with %j is answered with %s and Require: %s', (request, interval, required) => {
  const { headers } = incomingCall(request).last(200);
  expect([headers.get('Session-Expires'), headers.get('Require')]).toEqual([interval, required]);
});

test('an interval under 90 s gets 422 with our minimum', () => {
  const { session, last } = incomingCall(asking(89));
  expect([last(422).headers.get('Min-SE'), session]).toEqual(['90', undefined]);
});

describe('when the peer refreshes', () => {
  test.each([
    [90, 60_000],
    [600, 568_000],
  ])('a silent session of %d s ends at %d ms', (seconds, end) => {
    const { clock, ack, times, ends } = incomingCall(asking(seconds), 'tcp');
    ack();
    clock.advance(end + 32_000);
    expect([times('INVITE'), times('BYE'), ends, clock.pending]).toEqual([[], [end], ['expired'], 0]);
  });

  test.each([
    ['INVITE', 90, 105_000],
    ['UPDATE', 90, 105_000],
    ['UPDATE', 30, 60_000],
  ])('%s at 45 s that asks for %d s leaves the end at %d ms', (method, seconds, end) => {
    const { clock, ack, send, inDialog, times } = incomingCall(asking(90), 'tcp');
    ack();
    clock.advance(45_000);
    send(inDialog(method, 2, asking(seconds)));
    ack(2);
    clock.advance(200_000);
    expect(times('BYE')).toEqual([end]);
  });
});

describe('when we refresh', () => {
  /** A session of 200 s, at the moment of our first refresh. */
  function refreshing() {
    const call = incomingCall(asking('200;refresher=uas'), 'tcp');
    call.ack();
    call.clock.advance(100_000);
    return call;
  }

  test('a re-INVITE with unchanged SDP goes at half of each interval', () => {
    const { clock, answer, times, last, ends } = refreshing();
    expect([last().body, last().headers.get('Session-Expires')]).toEqual(['our sdp', '200;refresher=uac']);
    answer('INVITE', 200, { 'Session-Expires': '120;refresher=uac' });
    clock.advance(60_000);
    expect([times('INVITE'), times('ACK'), ends]).toEqual([[100_000, 160_000], [100_000], []]);
  });

  test.each([
    [481, 100_000],
    [undefined, 132_000],
  ])('a lost session or silence (%s) ends ours at %d ms', (status, end) => {
    const { clock, answer, times, ends } = refreshing();
    if (status) answer('INVITE', status);
    clock.advance(64_000);
    expect([times('BYE'), ends, clock.pending]).toEqual([[end], ['expired'], 0]);
  });

  test.each([
    [491, 8000],
    [503, 8000],
    [488, 100_000],
  ])('after a %d we try again within %d ms', (status, wait) => {
    const { clock, answer, times, ends } = refreshing();
    answer('INVITE', status);
    clock.advance(wait);
    expect([times('INVITE').length, ends]).toEqual([2, []]);
  });

  test.each([
    ['INVITE', 'sdp', 491],
    ['UPDATE', 'sdp', 491],
    ['UPDATE', '', 200],
  ])('%s with the body "%s" that crosses our offer gets %d', (method, body, status) => {
    const { send, inDialog, last } = refreshing();
    send(inDialog(method, 2, WITH_SDP, body));
    expect(last().status).toBe(status);
  });
});

test.each([
  ['200;refresher=uac', 'INVITE', 100_000],
  ['200;refresher=uas', 'BYE', 168_000],
  ['1;refresher=uac', 'INVITE', 45_000],
  ['nonsense', 'INVITE', 900_000],
  [undefined, 'INVITE', 900_000],
])('after a 200 with Session-Expires %s, the caller next sends %s at %d ms', (interval, method, at) => {
  const { clock, answer, sent } = outgoingCall('tcp');
  answer('INVITE', 200, { 'Session-Expires': interval });
  clock.advance(1_000_000);
  expect(sent()[2]).toMatchObject({ method, at });
});
