// Each limit is tried just under and just past, on services with little memory, while one burst goes on from first to last.
import { once } from 'node:events';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { connect } from '@mcptt/client/node';
import { Redis } from 'ioredis';
import { connections, startSlowSenders } from './guards/connections.js';
import { overload, rates } from './guards/rates.js';
import { sizes } from './guards/sizes.js';
import { strangers } from './guards/strangers.js';
import { SETTINGS } from './guards/terms.js';
import { tokens } from './guards/tokens.js';
import { callOf } from './testing/calls.js';
import { fleetWith } from './testing/fleet.js';
import { talkDuring } from './testing/speech.js';
import { System } from './testing/system.js';
import { until } from './testing/waiting.js';

const HEAP_MB = 160;
const chat = { type: 'chat', codec: 'opus' };
const groups = { running: { ...chat, talkLimit: 600 }, side: chat, spare: chat, rescue: { codec: 'opus' }, pair: {} };
const fleet = {
  ...fleetWith(groups, [{ id: 'tess', organisation: 'town' }, { id: 'lost' }]),
  organisations: [{ id: 'town' }],
  areas: [{ id: 'hill', broadcast: {} }],
};

const system = new System();
/** The gateway connects again and again until a test answers. */
const bmsc = createServer((socket) => bmsc.listenerCount('connection') === 1 && socket.destroy());
const running = { clients: [], heard: [], finish: Promise.withResolvers(), said: undefined };
let slowSenders, pids;

beforeAll(async () => {
  await once(bmsc.listen(0, '127.0.0.1').unref(), 'listening');
  await system.start({
    fleet,
    ownServers: true,
    args: ['--replicas', 'mbms-gateway=1'],
    env: {
      ...SETTINGS,
      NODE_OPTIONS: `--max-old-space-size=${HEAP_MB}`,
      MCPTT_BMSC: `127.0.0.1:${bmsc.address().port}`,
    },
  });
  pids = system.manifest.processes.map(({ pid }) => pid);
  const server = `127.0.0.1:${system.manifest.sip.tcp}`;
  for (const user of ['bob', 'alice']) {
    const token = await system.api.accessToken(user);
    running.clients.push(await connect({ server, token, transport: 'tcp', jitterBufferMs: 150 }));
  }
  const [listener, talker] = [await running.clients[0].call('running'), await running.clients[1].call('running')];
  listener.on('frame', ({ payload }) => running.heard.push(Uint8Array.from(payload)));
  running.said = talkDuring(talker, () => running.finish.promise);
  slowSenders = await startSlowSenders(system);
});

afterAll(() => Promise.all(running.clients.map((client) => client.close())));

describe('sizes', () => sizes(system, bmsc));
describe('strangers', () => strangers(system));
describe('a token', () => tokens(system, () => JSON.parse(readFileSync(join(system.state, 'state.json'))).tokenSecret));
describe('rates', () => rates(system));
describe('connections', () => connections(system, () => slowSenders));

test('a call opens no socket at the media edge, and asks Redis for its own group and members only', async () => {
  const [{ pid }] = system.processesOf('media-edge');
  const udpSockets = () => {
    const table = readFileSync(`/proc/${pid}/net/udp`, 'utf8');
    const targets = readdirSync(`/proc/${pid}/fd`).flatMap((fd) => {
      try {
        return /^socket:\[(\d+)/.exec(readlinkSync(`/proc/${pid}/fd/${fd}`))?.[1] ?? [];
      } catch {
        return [];
      }
    });
    return new Set(targets.filter((inode) => table.includes(` ${inode} `))).size;
  };
  const { clients } = await callOf(system, 'pair', ['carol', 'dave']);
  await clients[0].calls[0].hangUp();
  await until(() => clients[1].calls.length === 0);

  const { redisPassword: password } = JSON.parse(readFileSync(join(system.state, 'state.json')));
  const monitor = new Redis({ port: system.portBase + 41, password, monitor: true });
  const commands = [];
  await once(monitor, 'monitoring');
  monitor.on('monitor', (_time, words, source) => source === 'lua' || commands.push(words.join(' ').slice(0, 100)));
  await clients[0].call('pair');
  await until(() => clients[1].calls.length === 1);
  monitor.disconnect();
  // The leases, and the check of the fleet's revision, go on whether or not there is a call.
  const reads = commands.filter((each) => /^\w*(get|vals|scan)\w* mcptt:(origin|.bindings|.fleet.:[^m])/.test(each));
  expect(reads.map((each) => each.split(' ')[0]).join()).toMatch(/^((get|hget|hmget),?){3,12}$/);
  expect(udpSockets()).toBe(8);
});

describe('overload', () => overload(system));

test('meanwhile the running call has lost no frame, no process has restarted, and none has logged an error', async () => {
  running.finish.resolve();
  const said = await running.said;
  await until(() => running.heard.length >= said.length);
  expect(running.heard).toEqual(said);
  expect(system.manifest.processes.map(({ pid }) => pid)).toEqual(pids);
  expect(system.errors).toEqual([]);
  const [{ pid }] = system.processesOf('sip-edge');
  expect(readFileSync(`/proc/${pid}/environ`, 'utf8')).toContain(`--max-old-space-size=${HEAP_MB}`);
});
