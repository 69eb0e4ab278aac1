import { loadCodecs } from '@mcptt/audio/node';
import { Client, type Network } from '@mcptt/client';
import { NodeNetwork } from '@mcptt/client/node';
import { Fleet } from '@mcptt/fleet';
import { type Stack, StackError } from '@mcptt/stack';
import { systemClock } from '@mcptt/time';
import { granted } from '../floor.js';
import { until } from '../waiting.js';
import type { Workbench } from '../workbench.js';
import type { Contender } from './contender.js';
import { hearingAt, PAYLOAD, type Sinks } from './sockets.js';

const GROUP = 'everyone';

export function startStack(bench: Workbench, listeners: number, encrypted: boolean): Promise<Stack> {
  const ids = ['talker', ...Array.from({ length: listeners }, (_, index) => `listener-${index}`)];
  const group = { id: GROUP, members: ids, encrypted, talkLimit: 600, hangTime: 3600 };
  // Repeats of Floor Idle would fall into the other relays' rounds.
  return bench.startStack({
    fleet: Fleet.parse({ users: ids.map((id) => ({ id })), groups: [group] }),
    env: { MCPTT_FLOOR_C7: '1' },
    radio: false,
    tls: encrypted,
  });
}

/** A real call: each sink is the speech socket of a client that has registered, affiliated and been invited. */
export async function mediaEdge(bench: Workbench, sinks: Sinks, stack: Stack): Promise<Contender> {
  const { sip, processes } = stack.manifest;
  const real = new NodeNetwork([`${sip.host}:${(bench.ca && sip.tls) ?? sip.tcp}`], undefined, bench.ca);
  const clients: Client[] = [];
  bench.defer(() => Promise.all(clients.map((client) => client.close())));
  const join = async (user: string, network: Network): Promise<Client> => {
    const platform = { clock: systemClock, network, codecs: await loadCodecs() };
    const client = await Client.connect(platform, { token: await stack.api.accessToken(user), codecs: ['opus'] });
    clients.push(client);
    await client.affiliate(GROUP);
    return client;
  };
  for (const [index, sink] of sinks.sockets.entries()) await join(`listener-${index}`, hearingAt(sink, real));
  const call = await (await join('talker', real)).call(GROUP);
  sinks.takesEncrypted = call.info.isEncrypted === true;
  await until('every listener had joined the call', () => clients.every(({ calls }) => calls.length > 0));

  return {
    pid: processes.find(({ service }) => service === 'media-edge')?.pid ?? 0,
    helpers: processes.filter(({ service }) => service !== 'media-edge').map(({ pid }) => pid),
    press: async () => {
      if (!call.isActive) throw new StackError(`The call has ended: ${await call.ended}.`);
      await granted(call);
    },
    release: () => call.release(),
    talk: (frames) => call.send(new Array<Uint8Array>(frames).fill(PAYLOAD)),
  };
}
