// Hosts around one router, each a network namespace. They need no root, and no packet can leave them.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { delimiter, dirname, join } from 'node:path';
import { findProgram } from '@mcptt/stack';
import { ROOT } from '../command.js';
import { unavailable } from '../peers.js';
import { until } from '../waiting.js';

export const ROUTER = '10.0.0.1';

async function findTools() {
  const programs = [
    await findProgram('ip', ['iproute2']),
    await findProgram('tc', ['iproute2']),
    await findProgram('nft', ['nftables']),
  ];
  const env = {
    PATH: [...programs.map(({ command }) => dirname(command)), process.env.PATH].join(delimiter),
    LD_LIBRARY_PATH: programs.flatMap((program) => program.env.LD_LIBRARY_PATH ?? []).join(delimiter),
  };
  const { status, stderr } = spawnSync('unshare', ['-rnm', 'nft', 'add table ip trial'], { env });
  if (status !== 0) throw new Error(`no network namespace can be made (${String(stderr).trim()}).`);
  return env;
}

/** The environment in which `ip`, `tc` and `nft` run, if networks can be made here. */
export const NETWORK_TOOLS = await findTools().catch(unavailable);

class Host {
  constructor(network, pid, address) {
    this.network = network;
    this.pid = pid;
    this.address = address;
    this.enter = ['nsenter', '--target', String(pid), '--user', '--net', '--preserve-credentials'];
  }

  start(command) {
    return this.network.spawn([...this.enter, ...command]);
  }

  /** Starts a script of tools/e2e/namespace, and waits until it listens. */
  async serve(script, args) {
    const program = this.start([process.execPath, join(ROOT, `tools/e2e/namespace/${script}.js`), ...args]);
    await until(() => program.output || program.code !== undefined);
    if (!program.output.startsWith('Listening.')) throw new Error(program.output);
  }

  /** @param command takes its orders on standard input */
  configure(command, lines) {
    const [nsenter, ...args] = this.enter;
    execFileSync(nsenter, [...args, 'sh', '-c', `cat | ${command}`], {
      env: NETWORK_TOOLS,
      input: `${lines.join('\n')}\n`,
    });
  }
}

export class Network {
  router;
  #programs = [];

  static async create() {
    const network = new Network();
    network.router = await network.#hold(['unshare', '-rn'], ROUTER);
    network.router.configure('ip -batch -', ['link set lo up', `address add ${ROUTER}/32 dev lo`]);
    network.router.configure('tee /proc/sys/net/ipv4/ip_forward', ['1']);
    return network;
  }

  async addHost(address) {
    const host = await this.#hold([...this.router.enter, 'unshare', '-n'], address);
    const cable = `to${host.pid}`;
    this.router.configure('ip -batch -', [
      `link add name ${cable} type veth peer name eth0 netns ${host.pid}`,
      `link set ${cable} up`,
      `route add ${address}/32 dev ${cable} src ${ROUTER}`,
    ]);
    host.configure('ip -batch -', [
      'link set lo up',
      'link set eth0 up',
      `address add ${address}/32 dev eth0`,
      `route add default via ${ROUTER} dev eth0 onlink`,
    ]);
    return host;
  }

  /** A host on a bridge of the router's, by a cable whose end there has this name. */
  async addToBridge(bridge, cable, address) {
    const host = await this.#hold([...this.router.enter, 'unshare', '-n'], address);
    this.router.configure('ip -batch -', [
      `link add name ${cable} master ${bridge} up type veth peer name eth0 netns ${host.pid}`,
    ]);
    host.configure('ip -batch -', ['link set lo up', 'link set eth0 up', `address add ${address}/24 dev eth0`]);
    return host;
  }

  /** Replaces the router's rules, which are in the words of nftables. */
  route({ translations, filters }) {
    this.router.configure('nft -f -', [
      'flush ruleset',
      'table ip rehearsal {',
      ...['chain translate { type nat hook prerouting priority -100;', ...translations, '}'],
      ...['chain guard { type filter hook forward priority 0;', 'ct state established,related accept', ...filters, '}'],
      '}',
    ]);
  }

  /** The program ends with the network, or with this process. */
  spawn(command) {
    const child = spawn('setpriv', ['--pdeathsig', 'KILL', ...command], { env: NETWORK_TOOLS });
    const program = { child, output: '', code: undefined };
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (program.output += text));
    program.ended = once(child, 'close').then(([code]) => ({ code: (program.code = code), output: program.output }));
    this.#programs.push(program);
    return program;
  }

  async close() {
    for (const { child } of this.#programs) child.kill('SIGKILL');
    await Promise.all(this.#programs.map(({ ended }) => ended));
  }

  async #hold(unshare, address) {
    const holder = this.spawn([...unshare, 'sh', '-c', 'echo && exec cat']);
    await until(() => holder.output);
    if (holder.output.trim()) throw new Error(holder.output);
    return new Host(this, holder.child.pid, address);
  }
}
