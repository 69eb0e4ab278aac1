import { connect } from 'node:net';
import type { Service } from '@mcptt/contracts';
import { HOST } from '@mcptt/stack';
import { sleep } from '@mcptt/time';
import { connect as connectNats } from 'nats';
import { until } from '../waiting.js';
import { DOWN_AFTER_MS } from './servers.js';
import { instanceOf, type Site } from './site.js';

/** Each is longer than a lease, and than a command to Redis may take. */
const PAUSE_MS = { owner: 3500, redis: DOWN_AFTER_MS - 1400 };
/** For the subscriber that does not read, beside all the voice: five megabytes a second. */
const FLOOD = { octets: 100_000, everyMs: 20, forMs: 4000 };

/** What is promised for a fault. `verdict.ts` has the limits of each. */
export type Kind = 'core' | 'edge' | 'redis' | 'redis-failover' | 'stale' | 'slow' | 'everything';

export interface Blow {
  /** The replicas that die, or lose their way to the others. */
  hits: string[];
  /** Resolves once the fault has begun. `over` resolves once nothing is left of it but restarts. */
  strike(): Promise<{ over?: Promise<unknown> }>;
}

export interface Fault {
  kind: Kind;
  aim(site: Site, round: number): Promise<Blow> | Blow;
}

const killed = (service: Service, kind: Kind): Fault => ({
  kind,
  aim(site, round) {
    const instance = instanceOf(service, round);
    return { hits: [instance], strike: () => kill([site.pidOf(instance)]) };
  },
});

const paused = (service: Service): Fault => ({
  kind: 'stale',
  aim: (site, round) => ({ hits: [], strike: () => pause(site.pidOf(instanceOf(service, round)), PAUSE_MS.owner) }),
});

const ofRedis = (
  kind: Kind,
  strike: (pid: number | undefined, hasMoved: () => Promise<boolean>) => ReturnType<Blow['strike']>,
): Fault => ({
  kind,
  async aim({ servers }) {
    const { process, port } = await servers.primary();
    return { hits: [], strike: () => strike(process?.pid, async () => (await servers.primary()).port !== port) };
  },
});

export const FAULTS = {
  registration: killed('registration', 'core'),
  'call-control': killed('call-control', 'core'),
  'floor-control': killed('floor-control', 'core'),
  paging: killed('paging', 'core'),
  admin: killed('admin', 'core'),
  'sip-edge': killed('sip-edge', 'edge'),
  'media-edge': killed('media-edge', 'edge'),
  'mbms-gateway': killed('mbms-gateway', 'edge'),
  nats: {
    kind: 'edge',
    // The node that has a media edge, since that hurts most.
    async aim({ servers }, round) {
      const clients = await servers.natsClients();
      const node = clients.findIndex((names) => names.includes(instanceOf('media-edge', round)));
      return { hits: clients[node] ?? [], strike: () => kill([servers.nats[node]?.pid]) };
    },
  },
  'redis-killed': ofRedis('redis', (pid) => kill([pid])),
  'redis-hung': ofRedis('redis', (pid) => pause(pid, PAUSE_MS.redis)),
  'redis-failover': ofRedis('redis-failover', (pid, hasMoved) => {
    signal(pid, 'SIGSTOP');
    return Promise.resolve({ over: until('the sentinel had failed over', hasMoved).finally(() => kill([pid])) });
  }),
  'stale-floor-control': paused('floor-control'),
  'stale-call-control': paused('call-control'),
  'slow-subscriber': { kind: 'slow', aim: (site, round) => ({ hits: [], strike: () => stall(site, round) }) },
  everything: {
    kind: 'everything',
    aim({ stack, servers: { nats, redis, sentinels } }) {
      const services = stack.manifest.processes.filter(({ service }) => service !== 'radio');
      return { hits: [], strike: () => kill([...services, ...nats, ...redis, ...sentinels].map(({ pid }) => pid)) };
    },
  },
} satisfies Record<string, Fault>;

export type FaultName = keyof typeof FAULTS;

function signal(pid: number | undefined, name: NodeJS.Signals): void {
  if (pid === undefined) throw new Error('The process that was to fail is not running.');
  process.kill(pid, name);
}

async function kill(pids: (number | undefined)[]): Promise<object> {
  for (const pid of pids) signal(pid, 'SIGKILL');
  const isAlive = (pid = 0): boolean => {
    try {
      return process.kill(pid, 0);
    } catch {
      return false;
    }
  };
  for (let waited = 0; pids.some(isAlive) && waited < 5000; waited++) await sleep(1);
  return {};
}

function pause(pid: number | undefined, ms: number): ReturnType<Blow['strike']> {
  signal(pid, 'SIGSTOP');
  return Promise.resolve({ over: sleep(ms).then(() => signal(pid, 'SIGCONT')) });
}

/** Subscribes to the voice and the floor of every call, and reads nothing. */
async function stall({ servers }: Site, round: number): ReturnType<Blow['strike']> {
  const port = servers.natsPort(round % servers.nats.length);
  const subscriber = connect(port, HOST).on('error', () => undefined);
  subscriber.pause().write('CONNECT {"verbose":false}\r\nSUB mcptt.call.> 1\r\nSUB flood 2\r\n');
  const publisher = await connectNats({ servers: `${HOST}:${port}` });
  const filler = new Uint8Array(FLOOD.octets);
  const flood = setInterval(() => publisher.publish('flood', filler), FLOOD.everyMs);
  const over = sleep(FLOOD.forMs).then(() => {
    clearInterval(flood);
    subscriber.destroy();
    return publisher.close();
  });
  return { over };
}
