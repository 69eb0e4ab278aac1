// Two places for handsets that are processes of their own and have no server: a LAN of network namespaces, and the
// radio emulator. Both have `handsets`, `chain`, `narrow`, `restore` and `close`.
import { spawn } from 'node:child_process';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { ROOT, scratchDirectory } from './command.js';
import { startEmulator } from './lone-emulator.js';
import { Network } from './rehearsal/network.js';
import { until } from './waiting.js';

const USERS = ['alice', 'bob', 'carol'];
const HANDSET = [process.execPath, join(ROOT, 'tools/e2e/namespace/off-network-handset.js')];
const QUEUE = 16;

class Handset {
  events = [];
  #answers = new Map();
  #orders = 0;

  constructor(child) {
    this.child = child;
    let complaints = '';
    child.stderr.on('data', (text) => (complaints += text));
    this.crash = new Promise((_, reject) => child.on('close', () => reject(new Error(`It ended: ${complaints}`))));
    this.crash.catch(() => undefined);
    createInterface(child.stdout).on('line', (line) => {
      const message = JSON.parse(line);
      if (message.event) this.events.push(message);
      else this.#answers.get(message.id)(message);
    });
  }

  /** One of the orders of off-network-handset.js. */
  async do(order, ...args) {
    const id = this.#orders++;
    const answer = new Promise((resolve) => this.#answers.set(id, resolve));
    this.child.stdin.write(`${JSON.stringify({ id, order, args })}\n`);
    const { result, error } = await Promise.race([answer, this.crash]);
    if (error) throw new Error(error);
    return result;
  }

  /** The details of each such event in a call. */
  told(event, call) {
    return this.events.filter((each) => each.event === event && each.call === call).map(({ what }) => what);
  }

  /** Those of the first, once it has come. */
  async isTold(event, call) {
    await until(() => this.told(event, call).length > 0).catch(() => {
      throw new Error(`No "${event}" came in ${call}, after ${this.events.map((each) => each.event)}.`);
    });
    return this.told(event, call)[0];
  }

  /** The numbers of the frames that it has played. */
  played(call, talker) {
    return this.told('frame', call).flatMap((frame) => (frame.talker === talker ? [frame.number] : []));
  }
}

/** Each handset has a namespace, and a cable to a bridge, on which `dumpcap` records if it is given. */
export async function lan(dumpcap) {
  const network = await Network.create();
  const { router } = network;
  const handsets = {};
  router.configure('ip -batch -', ['link add name lan type bridge mcast_snooping 0', 'link set lan up']);
  for (const [index, user] of USERS.entries()) {
    const host = await network.addToBridge('lan', user, `10.1.0.${1 + index}`);
    handsets[user] = new Handset(host.start(HANDSET).child);
  }
  const capture = join(scratchDirectory(), 'lan.pcap');
  const libraries = `LD_LIBRARY_PATH=${dumpcap?.env.LD_LIBRARY_PATH ?? ''}`;
  const recorder =
    dumpcap && router.start(['env', libraries, dumpcap.command, '-qi', 'lan', '-f', 'udp', '-w', capture]);
  await until(() => !recorder || recorder.output.includes(dirname(capture)) || recorder.code !== undefined);
  if (recorder?.code !== undefined) throw new Error(recorder.output);

  /** The isolated ports of a bridge reach all but each other. */
  const isolate = (users, state) =>
    router.configure(
      'ip -batch -',
      users.map((user) => `link set dev ${user} type bridge_slave isolated ${state}`),
    );
  return {
    handsets,
    chain: (first, _middle, last) => isolate([first, last], 'on'),
    /** On the way to Bob. A queue for each class of DSCP, of which the highest that has a packet sends. */
    narrow(bitsPerSecond) {
      const rates = (assured) => `htb rate ${assured} ceil ${bitsPerSecond} burst 300 cburst 300 quantum 300`;
      router.configure('tc -batch -', [
        'qdisc replace dev bob root handle 1: htb',
        `class add dev bob parent 1: classid 1:1 ${rates(bitsPerSecond)}`,
        ...[0, 1, 2, 3, 4, 5, 6, 7].flatMap((rank) => [
          `class add dev bob parent 1:1 classid 1:1${rank} ${rates(80)} prio ${7 - rank}`,
          `qdisc add dev bob parent 1:1${rank} pfifo limit ${QUEUE}`,
          `filter add dev bob parent 1: protocol ip u32 match ip dsfield 0x${(rank << 5).toString(16)} 0xe0 flowid 1:1${rank}`,
        ]),
      ]);
    },
    restore() {
      isolate(USERS, 'off');
      router.configure('tc -batch -', ['qdisc replace dev bob root pfifo']);
    },
    /** Ends the recording, and gives its file. */
    async capture() {
      recorder.child.kill('SIGINT');
      await recorder.ended;
      return capture;
    },
    close: () => network.close(),
  };
}

export async function emulator() {
  const { control, air, stop } = await startEmulator();
  const children = USERS.map(() => spawn(HANDSET[0], [HANDSET[1], air]));
  return {
    handsets: Object.fromEntries(USERS.map((user, index) => [user, new Handset(children[index])])),
    chain: (...row) => control.chain(...row),
    narrow: (bitsPerSecond) => control.setSidelink({ capacity: { bitsPerSecond, queue: QUEUE } }),
    restore: () => Promise.all([control.heal(), control.setSidelink({ capacity: null })]),
    close() {
      for (const child of children) child.kill();
      return stop();
    },
  };
}
