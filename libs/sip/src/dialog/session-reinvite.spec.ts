import { expect, test } from '@jest/globals';
import { incomingCall, settle, WITH_SDP } from '../testing/sessions.js';

const NEWS = { headers: { Subject: 'news' } };

/** An established call. `waitOutGlare` lets the longest wait after a 491 pass. */
function call() {
  const peer = incomingCall({}, 'tcp');
  const waitOutGlare = async () => {
    await settle();
    peer.clock.advance(200);
    await settle();
  };
  return { ...peer, waitOutGlare };
}

test('a re-INVITE has our SDP and the content, is acknowledged, and resolves to its final response', async () => {
  const { session, ack, answer, last, kinds } = call();
  ack();
  const response = session.reinvite(NEWS);
  answer('INVITE', 100);
  answer('INVITE', 200);
  expect([(await response).status, kinds()]).toEqual([200, [200, 'INVITE', 'ACK']]);
  expect([last('INVITE').body, last('INVITE').headers.get('Subject')]).toEqual(['our sdp', 'news']);
});

test("in glare both get 491, the peer's next try is taken, and ours follows its ACK", async () => {
  const { session, ack, send, inDialog, answer, sent, last, waitOutGlare, ends } = call();
  ack();
  const response = session.reinvite(NEWS);
  send(inDialog('INVITE', 2, WITH_SDP, 'crossing'));
  expect(last().status).toBe(491);
  answer('INVITE', 491);
  send(inDialog('INVITE', 3, WITH_SDP, 'second try'));
  expect(last().status).toBe(200);

  await waitOutGlare();
  expect(sent('INVITE')).toHaveLength(1);
  ack(3);
  await waitOutGlare();
  answer('INVITE', 200);

  const [first, second] = sent('INVITE').map(({ headers }) => parseInt(headers.get('CSeq')));
  expect([(await response).status, second - first, ends]).toEqual([200, 1, []]);
  expect([last('INVITE').body, last('INVITE').headers.get('Subject')]).toEqual(['answer to second try', 'news']);
});

test('a second re-INVITE waits for the answer to the first', async () => {
  const { session, ack, answer, sent, waitOutGlare } = call();
  ack();
  const responses = Promise.all([session.reinvite({}), session.reinvite(NEWS)]);
  await waitOutGlare();
  expect(sent('INVITE')).toHaveLength(1);
  answer('INVITE', 200);
  await waitOutGlare();
  answer('INVITE', 403);
  expect((await responses).map(({ status }) => status)).toEqual([200, 403]);
});

test('a peer that always says 491 is asked 25 times, and keeps its session', async () => {
  const { session, ack, answer, sent, waitOutGlare, ends } = call();
  ack();
  const response = session.reinvite(NEWS);
  for (let round = 0; round < 25; round++) {
    answer('INVITE', 491);
    await waitOutGlare();
  }
  expect([(await response).status, sent('INVITE').length, ends]).toEqual([491, 25, []]);
});

test('a session that ends during the wait gives 481, and sends nothing more', async () => {
  const { session, ack, send, inDialog, answer, sent, waitOutGlare } = call();
  ack();
  const response = session.reinvite(NEWS);
  answer('INVITE', 491);
  send(inDialog('BYE', 2));
  await waitOutGlare();
  expect([(await response).status, sent('INVITE').length]).toEqual([481, 1]);
});
