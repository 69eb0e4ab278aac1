import { partitionOf } from '@mcptt/contracts';
import { LeaseModel } from './lease-model.js';
import { OverlapWatch } from './overlap-watch.js';
import { SimulatedReplica } from './simulated-replica.js';

const CALL = { call: 'fire', group: 'fire' };
const INSTANCES = ['floor-1', 'floor-2', 'floor-3'];
/** As `Bus.request`. */
const REQUEST = { retryMs: 25, limitMs: 4000 };
const START_MS = 1500;

/** The replicas of floor-control, with Redis and the bus between them, for a `SimulatedCall`. */
export class SimulatedCluster {
  /** The living one of each instance. */
  readonly replicas = new Map<string, SimulatedReplica>();
  readonly watch: OverlapWatch;
  readonly pace = { stepMs: 5, turns: () => (this.#isStirred ? ((this.#isStirred = false), 16) : 1) };
  /** False makes every notice look as if its sender were the latest owner, as it would without epochs. */
  hasEpochs = true;
  takeOvers = 0;
  staleNotices = 0;
  #redis: LeaseModel;
  /** Set while Redis hangs. */
  #commands;
  #participants = 0;
  #hasCall = false;
  #epoch = 0;
  #lives = 0;
  #isStirred = true;

  constructor(readonly world) {
    this.#redis = new LeaseModel(world.clock);
    this.watch = new OverlapWatch(world.clock, world.bus.longestMs);
  }

  get owner() {
    return [...this.replicas.values()].find(({ floors }) => floors.all.has(CALL.call));
  }

  get arbiter() {
    return this.owner?.floors.all.get(CALL.call).arbiter;
  }

  async start(participants: number) {
    this.#participants = participants;
    for (const instance of INSTANCES.slice(0, this.world.random() < 0.5 ? 2 : 3)) this.#launch(instance);
    await this.world.pass(START_MS + 8 * this.world.bus.longestMs);
    this.#hasCall = true;
    this.tellRoster(true);
  }

  stir() {
    this.#isStirred = true;
  }

  crash(replica: SimulatedReplica, downMs: number) {
    if (this.replicas.get(replica.instance) !== replica) return;
    replica.state = 'dead';
    this.replicas.delete(replica.instance);
    this.world.clock.after(downMs, () => this.#launch(replica.instance));
  }

  stop(replica: SimulatedReplica, downMs: number) {
    replica.run(() => void replica.partitions.stop().then(() => this.crash(replica, downMs)));
  }

  pause(replica: SimulatedReplica, ms: number) {
    if (replica.state !== 'running') return;
    replica.state = 'paused';
    this.world.clock.after(ms, () => replica.wake());
  }

  /** It goes on serving, but cannot reach Redis, and misses the news that it has been replaced. */
  isolate(replica: SimulatedReplica, ms: number) {
    replica.isolatedUntil = this.world.clock.now() + ms;
  }

  /** With `failsOver`, Redis then goes on from a replica that has had nothing for `lagMs`, and what waited is lost. */
  hangRedis(ms: number, { failsOver, lagMs }) {
    const { clock } = this.world;
    const replica = this.#redis.copy();
    clock.after(lagMs, () => {
      if (this.#commands) return;
      const commands = (this.#commands = []);
      clock.after(ms, () => {
        this.#commands = undefined;
        if (failsOver) this.#redis = replica;
        else for (const command of commands) command();
      });
    });
  }

  askRedis(replica: SimulatedReplica, method: string, args, answer) {
    const { bus, clock } = this.world;
    if (clock.now() < replica.isolatedUntil) return;
    const command = () => {
      const reply = this.#redis[method](...args);
      bus.carry('redis', replica.name, () => replica.run(() => answer(reply)));
    };
    bus.carry(replica.name, 'redis', () => (this.#commands ? this.#commands.push(command) : command()));
  }

  announce(from: SimulatedReplica, stamps) {
    const { bus, clock } = this.world;
    if (this.#hasCall && stamps.some(({ partition }) => partition === `floor-control/${partitionOf(CALL.call)}`))
      bus.carry(from.name, 'call-control', () => this.tellRoster());
    for (const to of this.replicas.values())
      if (clock.now() >= to.isolatedUntil) bus.carry(from.name, to.name, () => to.run(() => to.onAnnounced(stamps)));
  }

  knock(from: SimulatedReplica, instance: string, answer) {
    const isGone = !this.replicas.has(instance);
    this.world.bus.carry('nats', from.name, () => from.run(() => answer(isGone)));
  }

  notify(from: SimulatedReplica, notice) {
    const epoch = notice.view?.epoch ?? notice.epoch;
    if (epoch < this.#epoch) this.staleNotices++;
    else if (epoch > this.#epoch && this.#epoch > 0) this.takeOvers++;
    this.#epoch = Math.max(this.#epoch, epoch);
    this.watch.onNotice(epoch, notice.view);
    this.world.notify(from.name, notice.view ? { ...notice, view: this.#stamped(notice.view) } : this.#stamped(notice));
  }

  submit(edge: string, input, answer) {
    const handle = ({ floors, name }) => answer(name, this.#stamped(floors.input({ ...CALL, input })));
    this.#request(edge, handle, answer);
  }

  /** What call control does when the call starts, when its floor has a new owner, and whenever one asks. */
  tellRoster(starting = false) {
    const roster = { ...CALL, policy: this.world.policy, participants: this.#participants, left: [], starting };
    this.#request('call-control', ({ floors }) => floors.update(roster));
  }

  #stamped(message) {
    return this.hasEpochs || !message ? message : { ...message, epoch: this.#epoch };
  }

  #launch(instance: string) {
    this.stir();
    this.replicas.set(instance, new SimulatedReplica(this, instance, `${instance}, life ${++this.#lives}`));
  }

  /** It goes to every replica that is subscribed, and is repeated only if none is, or if one says that it has moved. */
  #request(from: string, handle, giveUp = () => {}, deadline = this.world.clock.now() + REQUEST.limitMs) {
    const { clock, bus } = this.world;
    let isAnswered = false;
    const retry = () => {
      if (isAnswered) return;
      isAnswered = true;
      if (clock.now() >= deadline) giveUp();
      else clock.after(REQUEST.retryMs, () => this.#request(from, handle, giveUp, deadline));
    };
    const subscribers = [...this.replicas.values()].filter(({ routes }) => routes.has(partitionOf(CALL.call)));
    if (subscribers.length === 0) retry();
    for (const replica of subscribers) {
      const receive = () => {
        if (!replica.partitions.owns(CALL.call)) return retry();
        isAnswered = true;
        handle(replica);
      };
      bus.carry(from, replica.name, () => replica.run(receive));
    }
  }
}
