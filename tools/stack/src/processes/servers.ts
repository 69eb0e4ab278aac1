import { join } from 'node:path';
import { StackError } from '../errors.js';
import { HOST, isListening, type PortPlan } from '../ports.js';
import { findProgram, type Program } from '../programs/find.js';
import type { Kept, StateDirectory } from '../state-directory.js';
import type { ProcessSpec } from './supervised.js';

export interface Context {
  ports: PortPlan;
  state: StateDirectory;
  kept: Kept;
  env: NodeJS.ProcessEnv;
  say: (line: string) => void;
}

/** NATS or Redis. There is no process if it is somebody else's. */
export interface Server {
  /** What the services need in their environment, beyond ours. */
  settings: NodeJS.ProcessEnv;
  process?: ProcessSpec;
}

export async function natsServer(context: Context): Promise<Server> {
  const { ports, state, kept, env } = context;
  if (env.MCPTT_NATS_URL) return external('NATS', env);
  const program = await find('nats-server', ['nats-server'], 'MCPTT_NATS_URL', context);
  // The password is in a file, since anyone on the machine can read a command line.
  const config = state.write(
    'nats.conf',
    `listen: "${HOST}:${ports.nats}"\nmax_payload: 8MB\nwrite_deadline: "2s"\nauthorization { user: "mcptt", password: "${kept.natsPassword}" }\n`,
  );
  const url = `nats://mcptt:${kept.natsPassword}@${HOST}:${ports.nats}`;
  return { settings: only('MCPTT_NATS', url, env), process: specOf('nats', program, ['-c', config], ports.nats, env) };
}

export async function redisServer(context: Context): Promise<Server> {
  const { ports, state, kept, env } = context;
  if (env.MCPTT_REDIS_URL) return external('Redis', env);
  const program = await find('redis-server', ['redis-server', 'redis-tools'], 'MCPTT_REDIS_URL', context);
  const settings = [
    `bind ${HOST}`,
    `port ${ports.redis}`,
    `requirepass ${kept.redisPassword}`,
    'appendonly yes',
    'appendfsync always',
    'save ""',
  ];
  const args = [state.write('redis.conf', `${settings.join('\n')}\n`), '--dir', join(state.path, 'redis')];
  const url = `redis://:${kept.redisPassword}@${HOST}:${ports.redis}`;
  return { settings: only('MCPTT_REDIS', url, env), process: specOf('redis', program, args, ports.redis, env) };
}

/** Credentials, certificates and modes that are meant for another server would keep the services from our own. */
function only(prefix: string, url: string, env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const others = Object.keys(env).filter((name) => name.startsWith(`${prefix}_`));
  return { ...Object.fromEntries(others.map((name) => [name, undefined])), [`${prefix}_URL`]: url };
}

async function find(
  name: string,
  packages: [string, ...string[]],
  setting: string,
  { say }: Context,
): Promise<Program> {
  return findProgram(name, packages, say).catch((error: unknown) => {
    throw new StackError((error as Error).message.replace(/\.$/, `, or name a running server in ${setting}.`));
  });
}

function specOf(
  service: string,
  { command, env: own }: Program,
  args: string[],
  port: number,
  env: NodeJS.ProcessEnv,
): ProcessSpec {
  const ports = [{ protocol: 'TCP', number: port } as const];
  return {
    service,
    instance: service,
    command,
    args,
    env: { ...env, ...own },
    ports,
    isReady: () => isListening(port),
  };
}

/** A service would wait for its server for ever. Someone at a terminal would rather be told. */
async function external(name: 'NATS' | 'Redis', env: NodeJS.ProcessEnv): Promise<Server> {
  // Loaded only here, since it brings all of Nest with it.
  const { whyUnreachable } = await import('@mcptt/platform');
  const problem = await whyUnreachable(name, env);
  if (problem) throw new StackError(problem);
  return { settings: {} };
}
