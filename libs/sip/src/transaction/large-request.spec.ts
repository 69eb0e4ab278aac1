import { expect, test } from '@jest/globals';
import { initialRequest } from '../dialog/dialog.js';
import { PARTIES, scriptedPeer } from '../testing/scripted-peer.js';

const large = () => initialRequest('INVITE', PARTIES, { parts: [{ type: 'text/plain', content: 'x'.repeat(1300) }] });

function start({ takesTcp }) {
  const peer = scriptedPeer('udp');
  const connecting = Promise.resolve(takesTcp ? { ...peer.flow, id: 'stream', transport: 'tcp' } : undefined);
  const flow = { ...peer.flow, routes: ['<sip:proxy.example;lr>'], stream: () => connecting };
  const statuses = [];
  const transaction = peer.endpoint.start(large(), flow, ({ status }) => statuses.push(status));
  const vias = () => peer.sent().map(({ method, headers }) => `${method} ${headers.get('Via').slice(8, 11)}`);
  return { ...peer, transaction, statuses, connecting, vias };
}

test('a large INVITE that has gone by TCP is not repeated, and its CANCEL follows it with the same Via and Route', async () => {
  const { connecting, clock, answer, transaction, vias, last } = start({ takesTcp: true });
  await connecting;
  clock.advance(2000);
  answer('INVITE', 180);
  transaction.cancel();
  expect(vias()).toEqual(['INVITE TCP', 'CANCEL TCP']);
  expect(last('CANCEL').headers.get('Via')).toBe(last('INVITE').headers.get('Via'));
  expect(last('CANCEL').headers.list('Route')).toEqual(['<sip:proxy.example;lr>']);
});

test('a large INVITE that has fallen back to UDP is repeated', async () => {
  const { connecting, clock, vias } = start({ takesTcp: false });
  await connecting;
  clock.advance(500);
  expect(vias()).toEqual(['INVITE UDP', 'INVITE UDP']);
});

test('a large INVITE that is cancelled while it waits for a connection is never sent', async () => {
  const { connecting, transaction, vias, statuses } = start({ takesTcp: true });
  transaction.cancel();
  await connecting;
  expect([vias(), statuses]).toEqual([[], [487]]);
});
