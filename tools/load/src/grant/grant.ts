import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import type { Client, Network } from '@mcptt/client';
import { connect, NodeNetwork } from '@mcptt/client/node';
import { Fleet } from '@mcptt/fleet';
import { decodeFloor, unlessGarbled } from '@mcptt/rtp';
import { HOST, type Stack, StackError } from '@mcptt/stack';
import { type Millis, sleep } from '@mcptt/time';
import { median, percentile, table, verdicts } from '../figures.js';
import { until } from '../waiting.js';
import type { Result, Workbench } from '../workbench.js';

const FEW = 5;
const LIMIT = 2;
/** Before each sample. It outlasts the tail of the burst before, so that everything is asleep again. */
const QUIET_MS = 200;
const WARM_UP_ROUNDS = 200;

export interface GrantOptions {
  listeners: number;
  rounds: number;
}

type Probe = () => Promise<Millis>;

/** From the Floor Request leaving the talker's socket to Floor Granted reaching it, beside a bare echo. */
export async function grant(bench: Workbench, { listeners, rounds }: GrantOptions): Promise<Result> {
  const membersOf = (group: string, count: number): string[] =>
    Array.from({ length: count + 1 }, (_, index) => `${group}-${index}`);
  const groups = { few: membersOf('few', FEW), many: membersOf('many', listeners) };
  const stack = await bench.startStack({
    fleet: Fleet.parse({
      users: Object.values(groups).flatMap((ids) => ids.map((id) => ({ id }))),
      groups: Object.entries(groups).map(([id, members]) => ({ id, members, hangTime: 3600 })),
    }),
  });
  bench.say(`Setting up calls of ${FEW} and ${listeners} listeners.`);
  const probes = [
    await echo(bench, stack),
    await call(bench, stack, 'few', groups.few),
    await call(bench, stack, 'many', groups.many),
  ];
  bench.say('Warming up.');
  for (let round = 0; round < WARM_UP_ROUNDS; round++)
    await Promise.all([...probes.map((probe) => probe()), sleep(QUIET_MS)]);
  bench.say(`Measuring ${rounds} rounds.`);
  const samples = probes.map((): Millis[] => []);
  for (let round = 0; round < rounds; round++)
    for (const [index, probe] of probes.entries()) samples[index]?.push(await sleep(QUIET_MS).then(probe));

  const [bare = NaN, few = NaN, many = NaN] = samples.map(median);
  const limits = [
    {
      what: `A grant takes ${(few / bare).toFixed(2)} times a bare echo; the limit is ${LIMIT}.`,
      isMet: few <= LIMIT * bare,
    },
    {
      what: `With ${listeners} listeners it takes ${(many / few).toFixed(2)} times as long as with ${FEW}; the limit is ${LIMIT}.`,
      isMet: many <= LIMIT * few,
    },
  ];
  const names = ['bare echo', `grant, ${FEW} listeners`, `grant, ${listeners} listeners`];
  const rows = samples.map((times, index) => [
    names[index] ?? '',
    ...[median(times), percentile(times, 0.95)].map((time) => `${time.toFixed(2)} ms`),
  ]);
  return {
    text: `${table([['', 'median', '95%'], ...rows])}\n\n${verdicts(limits)}`,
    passed: limits.every(({ isMet }) => isMet),
    figures: { listeners, rounds, medianMs: { bare, few, many } },
  };
}

async function echo(bench: Workbench, stack: Stack): Promise<Probe> {
  const start = async (part: string): Promise<string> => {
    const child = bench.spawn(process.execPath, [fileURLToPath(new URL('./echo.js', import.meta.url)), part], {
      MCPTT_NATS_URL: stack.natsUrl,
    });
    return String(await once(child.stdout, 'data'));
  };
  await start('back');
  const to = { host: HOST, port: Number(await start('front')) };
  let onEcho: ((at: Millis) => void) | undefined;
  const socket = await new NodeNetwork([HOST]).openSocket(HOST, () => onEcho?.(performance.now()));
  bench.defer(() => socket.close());
  return async () => {
    const sentAt = performance.now();
    socket.send(new Uint8Array(16), to);
    return (await new Promise<Millis>((resolve) => (onEcho = resolve))) - sentAt;
  };
}

async function call(
  bench: Workbench,
  stack: Stack,
  group: string,
  [talker = '', ...listeners]: string[],
): Promise<Probe> {
  const { sip } = stack.manifest;
  const moments = { request: 0, granted: 0 };
  const typeOf = (octets: Uint8Array): string | undefined => unlessGarbled(() => decodeFloor(octets))?.[0]?.type;
  const timed = (network: Network): Network => ({
    connect: (listener) => network.connect(listener),
    async openSocket(host, receive) {
      const socket = await network.openSocket(host, (octets, from) => {
        const now = performance.now();
        if (typeOf(octets) === 'granted') moments.granted = now;
        receive(octets, from);
      });
      const send: typeof socket.send = (octets, to) => {
        if (typeOf(octets) === 'request') moments.request = performance.now();
        socket.send(octets, to);
      };
      return { ...socket, send };
    },
  });
  const clients: Client[] = [];
  bench.defer(() => Promise.all(clients.map((client) => client.close())));
  for (const user of [talker, ...listeners]) {
    const token = await stack.api.accessToken(user);
    clients.push(
      await connect({
        server: `${sip.host}:${sip.tcp}`,
        token,
        codecs: ['opus'],
        through: user === talker ? timed : undefined,
      }),
    );
    await clients.at(-1)?.affiliate(group);
  }
  const running = await clients[0]?.call(group);
  await until('every listener had joined the call', () => clients.every(({ calls }) => calls.length > 0));
  return async () => {
    if (!(await running?.press())?.granted) throw new StackError('The floor was not granted.');
    const time = moments.granted - moments.request;
    await running?.release();
    return time;
  };
}
