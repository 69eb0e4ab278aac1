import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeAll } from '@jest/globals';
import { loadCodecs } from '@mcptt/audio/node';
import { Client } from '@mcptt/client';
import { NodeNetwork } from '@mcptt/client/node';
import { nodeCryptography } from '@mcptt/off-network/node';
import { Air, RadioControl } from '@mcptt/radio';
import { AdminApi, findFreePortBase } from '@mcptt/stack';
import { systemClock } from '@mcptt/time';
import { mcptt, scratchDirectory } from './command.js';
import { serversInContainers } from './containers.js';

const clients = [];
/** The promise of an `Air`, by its address. */
const airs = new Map();

afterEach(async () => {
  await Promise.all(clients.splice(0).map((client) => client.close()));
  await Promise.allSettled([...airs.values()].map(async (air) => (await air).close()));
  airs.clear();
});

/** Three processes fewer to start. A service that `args` name is left as they say. */
function withoutBroadcast(args) {
  const unnamed = ['mbms-gateway', 'paging'].filter((name) => !args.some((arg) => `${arg}`.startsWith(`${name}=`)));
  return ['--no-radio', ...unnamed.flatMap((name) => ['--replicas', `${name}=0`])];
}

/** The product as `mcptt up` runs it, seen from outside. */
export class System {
  state = join(scratchDirectory(), 'state');

  /**
   * With `ownServers`, NATS and Redis are processes of the stack even where a container engine answers. Only with
   * `radio` does it have the emulator, the broadcast gateway and the paging service.
   */
  async start({ fleet = undefined, args = [], env = {}, ownServers = false, radio = false } = {}) {
    const file = join(this.state, '../fleet.json');
    if (fleet) writeFileSync(file, JSON.stringify(fleet));
    this.portBase ??= await findFreePortBase();
    this.servers ??= ownServers ? {} : await serversInContainers();
    const all = [
      'up',
      '--state',
      this.state,
      '--port-base',
      this.portBase,
      ...(fleet ? ['--fleet', file] : []),
      ...args,
      ...(radio ? [] : withoutBroadcast(args)),
    ];
    this.up = mcptt(all, { env: { ...this.servers, ...env } });
    await this.up.prints(/mcptt is up/);
    return this;
  }

  get manifest() {
    return JSON.parse(readFileSync(join(this.state, 'stack.json'), 'utf8'));
  }

  get api() {
    return AdminApi.ofStack(this.manifest);
  }

  get radio() {
    return new RadioControl(this.manifest.radio.control);
  }

  /** The air of this test's handsets, closed after it. */
  air() {
    const address = this.manifest.radio.air;
    if (!airs.has(address)) airs.set(address, Air.connect(address));
    return airs.get(address);
  }

  processesOf(service) {
    return this.manifest.processes.filter((process) => process.service === service);
  }

  /** For each replica, the sum of the series whose line starts with `mcptt_` and `prefix`. */
  metric(service, prefix) {
    return Promise.all(
      this.processesOf(service).map(async ({ health }) => {
        const lines = (await (await fetch(`${health}/metrics`)).text()).split('\n');
        const series = lines.filter(
          (line) => line.startsWith(`mcptt_${prefix}`) && /^[ {},]/.test(line.slice(6 + prefix.length)),
        );
        return series.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
      }),
    );
  }

  async total(service, prefix) {
    return (await this.metric(service, prefix)).reduce((sum, value) => sum + value);
  }

  /** What the services have logged as errors. */
  get errors() {
    const logs = this.manifest.processes.map(({ instance }) =>
      readFileSync(join(this.state, 'logs', `${instance}.log`), 'utf8'),
    );
    return logs.flatMap((log) => log.split('\n').filter((line) => line.startsWith('{"level":"error"')));
  }

  /**
   * A client of the SDK, closed after the test. `through` may wrap its network. `heard` has each burst that it has
   * played to the end, and `joined` each call that it has been in. With `radio`, the options of `Air.handset`, it has a
   * modem, and its `radio` is set.
   */
  async handset(user, { groups = [], edge = 0, transport = 'tcp', through = (network) => network, ...options } = {}) {
    const edges = edge === 'any' ? this.manifest.sipEdges : [this.manifest.sipEdges[edge]];
    const radio = options.radio && (await this.air()).handset(options.radio);
    const servers = edges.map(({ host, [transport]: port }) => options.server ?? `${host}:${port}`);
    const sockets = new NodeNetwork(servers, transport, options.ca);
    const network = through(radio ? radio.through(sockets) : sockets);
    const token = options.token ?? (await this.api.accessToken(user));
    const offNetwork = options.sidelink && { sidelink: options.sidelink, cryptography: nodeCryptography };
    // A test that is paused by a busy machine should see no loss for that.
    const client = await Client.connect(
      { clock: systemClock, network, codecs: await loadCodecs(), modem: radio?.modem ?? options.modem, offNetwork },
      { jitterBufferMs: 150, ...options, token },
    );
    clients.push(client);
    Object.assign(client, { heard: [], joined: [], radio });
    const watch = (call) => {
      let [payloads, sound] = [[], []];
      client.joined.push(call);
      call.on('frame', ({ payload }) => payloads.push(Uint8Array.from(payload)));
      call.on('audio', (samples) => sound.push(samples));
      call.on('burstEnd', (summary) => {
        client.heard.push({ ...summary, payloads, sound });
        [payloads, sound] = [[], []];
      });
    };
    // A system call may have reached it already.
    client.calls.forEach(watch);
    client.on('call', watch);
    if (groups.length > 0) await client.affiliate(...groups);
    return client;
  }
}

/** One system for all the tests of a file. */
export function useSystem(options) {
  const system = new System();
  beforeAll(() => system.start(options));
  return system;
}
