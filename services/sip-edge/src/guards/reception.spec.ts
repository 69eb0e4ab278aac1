import 'reflect-metadata';
import { setImmediate as settle } from 'node:timers/promises';
import { afterEach, beforeEach, expect, jest, test } from '@jest/globals';
import { referToCall, writeMcpttInfo } from '@mcptt/signalling';
import { initialRequest } from '@mcptt/sip';
import { Incoming } from '../server/incoming.js';
import { Members } from './members.js';
import { Reception } from './reception.js';
import { TURNSTILE } from './turnstile.js';

beforeEach(() => void jest.useFakeTimers({ doNotFake: ['setImmediate'] }));
afterEach(() => void jest.useRealTimers());

const EMERGENCY = { parts: [writeMcpttInfo({ emergency: true })] };
const flowOf = (id) => ({
  id,
  transport: 'tcp',
  remote: { host: '192.0.2.1', port: 1 },
  local: { host: 'edge', port: 1 },
});

/** In a storm: every place of the turnstile is taken by work that does not end. Alice has signed in. */
async function inStorm() {
  const members = new Members({ vouchFor: () => undefined });
  const reception = new Reception({ MCPTT_MAX_REQUESTS_MB: 1 }, members);
  const [handled, refused] = [[], []];
  const send = (user, method, content = {}) => {
    const uri = `sip:${user}@example.org`;
    const [request, flow] = [initialRequest(method, { uri, from: uri, to: uri }, content), flowOf(user)];
    reception.admit({ request, flow, isExpected: false }, { transactions: 1, octets: 1 });
    const transaction = { request, flow, respond: (status) => refused.push(status), isAnsweredWith: () => false };
    const incoming = new Incoming(transaction, 'edge');
    void reception.serve(incoming, async () => {
      if (user.startsWith('crowd')) await new Promise(() => undefined);
      handled.push(`${user} ${method}${incoming.isEmergency ? '!' : ''}`);
    });
  };
  members.admit({ user: 'alice', clientId: 'a', path: {} }, flowOf('alice'), 'sip:alice@example.org');
  for (let count = 0; count < TURNSTILE.inside; count++) send(`crowd${count}`, 'REGISTER');
  await settle();
  return { members, send, handled, refused };
}

test("in a storm a member's call goes ahead, and a stranger's waits though it claims an emergency", async () => {
  const { send, handled } = await inStorm();
  send('mallory', 'INVITE', EMERGENCY);
  send('monitor', 'OPTIONS');
  send('alice', 'INVITE');
  await settle();
  expect(handled).toEqual(['monitor OPTIONS', 'alice INVITE']);
});

test.each([
  ['INVITE', EMERGENCY],
  ['MESSAGE', { parts: [writeMcpttInfo({ alert: true })] }],
  ['REFER', referToCall('sip:fire@example.org', { parts: [writeMcpttInfo({ imminentPeril: true })] })],
])(
  "an urgent %s takes its client's waiting requests along in order, though no more may wait",
  async (method, content) => {
    const { send, handled, refused } = await inStorm();
    for (let count = 0; count < 513; count++) send('alice', 'PUBLISH');
    await settle();
    expect([handled, refused]).toEqual([[], [503]]);
    send('alice', method, content);
    await settle();
    expect(handled).toEqual([...Array(512).fill('alice PUBLISH'), `alice ${method}!`]);
  },
);

test('a device that has been logged off is a stranger again', async () => {
  const { members, send, handled } = await inStorm();
  members.update({ user: 'alice', devices: [] });
  send('alice', 'INVITE', EMERGENCY);
  await settle();
  expect(handled).toEqual([]);
});
