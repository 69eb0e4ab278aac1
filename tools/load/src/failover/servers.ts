import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram, HOST, isListening, type Program, Supervised } from '@mcptt/stack';
import { Redis } from 'ioredis';
import { until } from '../waiting.js';
import type { Workbench } from '../workbench.js';

/** From the stack's port base, among those that it leaves free. */
const OFFSETS = { nats: 950, route: 955, monitor: 960, redis: 970, sentinel: 975 };
const NODES = [0, 1, 2];
const PRIMARY = 'main';
/** A primary that hangs for longer is replaced. */
export const DOWN_AFTER_MS = 4000;

/** Three NATS nodes, and Redis with a replica and a sentinel. Each is restarted when it dies. */
export class Servers {
  readonly nats: Supervised[] = [];
  readonly redis: Supervised[] = [];
  readonly sentinels: Supervised[] = [];

  private constructor(
    private readonly bench: Workbench,
    private readonly base: number,
  ) {}

  static async start(bench: Workbench, base: number): Promise<Servers> {
    const servers = new Servers(bench, base);
    await servers.#start();
    return servers;
  }

  get env(): NodeJS.ProcessEnv {
    return {
      MCPTT_NATS_URL: NODES.map((node) => `nats://${HOST}:${this.natsPort(node)}`).join(),
      MCPTT_REDIS_URL: `redis://${HOST}:${this.base + OFFSETS.sentinel}`,
      MCPTT_REDIS_MODE: 'sentinel',
      MCPTT_REDIS_SENTINEL_NAME: PRIMARY,
    };
  }

  natsPort(node: number): number {
    return this.base + OFFSETS.nats + node;
  }

  /** For each NATS node, the replicas that are connected to it. */
  natsClients(): Promise<string[][]> {
    return Promise.all(
      NODES.map(async (node) => {
        const { connections } = await this.#monitor<{ connections: { name?: string }[] }>(node, 'connz');
        return connections.flatMap(({ name }) => name ?? []);
      }),
    );
  }

  async primary(): Promise<{ process: Supervised | undefined; port: number }> {
    const [, port] = (await ask(
      this.base + OFFSETS.sentinel,
      'SENTINEL',
      'GET-MASTER-ADDR-BY-NAME',
      PRIMARY,
    )) as string[];
    return { process: this.redis[Number(port) - this.base - OFFSETS.redis], port: Number(port) };
  }

  async askPrimary(...command: [string, ...string[]]): Promise<unknown> {
    return ask((await this.primary()).port, ...command);
  }

  /** Whether any one server could now be lost. */
  async areWhole(): Promise<boolean> {
    try {
      const nodes = await Promise.all(NODES.map((node) => this.#monitor<{ remotes: number }>(node, 'varz')));
      const replicas = String(await ask(this.base + OFFSETS.sentinel, 'SENTINEL', 'REPLICAS', PRIMARY));
      const isInSync = String(await this.askPrimary('INFO', 'replication')).includes('state=online');
      return nodes.every(({ remotes }) => remotes === 2) && isInSync && /flags,slave,.*link-status,ok/.test(replicas);
    } catch {
      return false;
    }
  }

  async #start(): Promise<void> {
    const { base, bench } = this;
    const say = (line: string): void => bench.say(line);
    const nats = await findProgram('nats-server', ['nats-server'], say);
    const redis = await findProgram('redis-server', ['redis-server', 'redis-tools'], say);
    const routes = NODES.map((node) => `"nats://${HOST}:${base + OFFSETS.route + node}"`).join();
    for (const node of NODES) {
      const config = [
        `listen: "${HOST}:${this.natsPort(node)}"`,
        `http: "${HOST}:${base + OFFSETS.monitor + node}"`,
        'max_payload: 8MB',
        'write_deadline: "2s"',
        `cluster { name: bench, listen: "${HOST}:${base + OFFSETS.route + node}", routes: [${routes}] }`,
      ];
      this.nats.push(await this.#run(`nats-${node + 1}`, nats, this.natsPort(node), config, (file) => ['-c', file]));
    }
    const first = base + OFFSETS.redis;
    const runRedis = (name: string, port: number, config: string[], ...flags: string[]): Promise<Supervised> =>
      this.#run(
        name,
        redis,
        port,
        [`bind ${HOST}`, `port ${port}`, `dir "${join(bench.directory, name)}"`, ...config],
        (file) => [file, ...flags],
      );
    const data = ['appendonly yes', 'appendfsync always', 'save ""', 'repl-diskless-sync-delay 0'];
    this.redis.push(await runRedis('redis-1', first, data));
    this.redis.push(await runRedis('redis-2', first + 1, [...data, `replicaof ${HOST} ${first}`]));
    await until('the replica had caught up', async () =>
      String(await ask(first + 1, 'INFO')).includes('link_status:up'),
    );
    const watch = [
      `sentinel monitor ${PRIMARY} ${HOST} ${first} 1`,
      `sentinel down-after-milliseconds ${PRIMARY} ${DOWN_AFTER_MS}`,
      `sentinel failover-timeout ${PRIMARY} ${DOWN_AFTER_MS}`,
    ];
    this.sentinels.push(await runRedis('sentinel', base + OFFSETS.sentinel, watch, '--sentinel'));
    await until('NATS and Redis were whole', () => this.areWhole());
  }

  async #run(
    name: string,
    { command, env }: Program,
    port: number,
    config: string[],
    args: (file: string) => string[],
  ): Promise<Supervised> {
    const directory = join(this.bench.directory, name);
    const file = join(directory, 'server.conf');
    mkdirSync(directory);
    writeFileSync(file, `${config.join('\n')}\n`);
    const isReady = (): Promise<boolean> => isListening(port);
    const spec = { service: name, instance: name, command, args: args(file), env: { ...process.env, ...env }, isReady };
    const ignore = (): void => undefined;
    const server = new Supervised({ ...spec, ports: [] }, directory, {
      onTrouble: ignore,
      onDied: ignore,
      onRestarted: ignore,
    });
    server.start();
    this.bench.defer(() => server.stop());
    await until(`${name} listened`, isReady);
    return server;
  }

  async #monitor<Page>(node: number, page: string): Promise<Page> {
    return (await fetch(`http://${HOST}:${this.base + OFFSETS.monitor + node}/${page}`)).json() as Promise<Page>;
  }
}

function ask(port: number, ...command: [string, ...string[]]): Promise<unknown> {
  const redis = new Redis(port, HOST, { retryStrategy: null, enableReadyCheck: false, commandTimeout: 2000 });
  return redis
    .on('error', () => undefined)
    .call(...command)
    .finally(() => redis.disconnect());
}
