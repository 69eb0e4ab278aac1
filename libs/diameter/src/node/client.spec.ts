import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { systemClock } from '@mcptt/time';
import { GcsAction, handle, MB2 } from '../index.js';
import { DiameterClient, DiameterServer } from './index.js';

const shared = { host: '127.0.0.1', clock: systemClock, application: MB2, watchdogMs: 30_000, timeoutMs: 10_000 };

test('a client connects for its first request, fails at once while the server is away, and comes back', async () => {
  const listen = (port, restartCounter) =>
    DiameterServer.listen({
      ...shared,
      port,
      origin: { host: 'bmsc.example', realm: 'example' },
      handlers: [handle(GcsAction, () => ({ restartCounter }))],
    });
  const events = [];
  const first = await listen(0, 1);
  const { port } = first;
  const client = new DiameterClient({
    ...shared,
    port,
    origin: { host: 'as.example', realm: 'example' },
    destination: {},
    handlers: [],
    onOpen: ({ host }) => events.push(host),
    onClosed: ({ message }) => events.push(message),
  });
  const eventually = async (pattern) => {
    while (!pattern.test(events.at(-1))) await sleep(10);
  };
  await sleep(50);
  expect(events).toEqual([]);
  expect(await client.request(GcsAction, {})).toEqual({ restartCounter: 1 });

  await first.close();
  await eventually(/ECONNREFUSED/);
  await expect(client.request(GcsAction, {})).rejects.toMatchObject({ reason: 'unreachable', message: events.at(-1) });

  const second = await listen(port, 2);
  await eventually(/bmsc.example/);
  expect(await client.request(GcsAction, {})).toEqual({ restartCounter: 2 });
  await client.close();
  await second.close();
});
