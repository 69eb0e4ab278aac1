import { DEFAULT_TIMINGS, Floors } from '@mcptt/floor-control/core';
import { Partitions } from '@mcptt/platform';

export const LEASE_MS = 2000;
const COMMAND_LIMIT_MS = 2000;
const QUIET = { debug() {}, info() {}, warn() {} };

/** One life of a floor-control process: the real `Partitions` and `Floors`, in a process that can die or be paused. */
export class SimulatedReplica {
  state = 'running';
  isolatedUntil = 0;
  /** The partitions whose commands it is subscribed to. */
  readonly routes = new Set();
  readonly partitions: Partitions;
  readonly floors: Floors;
  onAnnounced;
  /** While it is paused: its due timers, and what waits in its sockets. */
  readonly #waiting = { timer: [], socket: [] };

  constructor(
    private readonly cluster,
    readonly instance: string,
    /** As the bus knows it. */
    readonly name: string,
  ) {
    const { world } = cluster;
    const clock = {
      now: () => world.clock.now(),
      after: (delay, action) => {
        let isCancelled = false;
        const cancel = world.clock.after(delay, () => this.run(() => isCancelled || action(), 'timer'));
        return () => {
          isCancelled = true;
          cancel();
        };
      },
    };
    const ask =
      (method) =>
      (...args) =>
        new Promise((resolve, reject) => {
          const cancel = clock.after(COMMAND_LIMIT_MS, () => reject(new Error('Command timed out')));
          cluster.askRedis(this, method, args, (reply) => (cancel(), resolve(reply)));
        });
    const log = { ...QUIET, error: (message, error) => cluster.watch.report(`${message} ${error}`) };
    this.partitions = new Partitions({
      ...{ service: 'floor-control', instance, leaseMs: LEASE_MS, clock, log },
      store: { renew: ask('renew'), load: ask('load'), write: ask('write') },
      peers: {
        isConnected: true,
        announce: (stamps) => cluster.announce(this, stamps),
        onAnnounced: (listener) => (this.onAnnounced = listener),
        isGone: (other) => new Promise((resolve) => cluster.knock(this, other, resolve)),
      },
    });
    this.floors = new Floors(this.partitions, clock, DEFAULT_TIMINGS, {
      notify: (_call, notice) => cluster.notify(this, notice),
      report: ({ floor }) => floor === 'unknown' && cluster.tellRoster(),
      onChanged() {},
    });
    this.partitions.routeWith((partition) => {
      this.routes.add(partition);
      return async () => void this.routes.delete(partition);
    });
    this.partitions.start();
  }

  run(action, source = 'socket') {
    if (this.state === 'paused') this.#waiting[source].push(action);
    else if (this.state !== 'dead') {
      this.cluster.stir();
      action();
    }
  }

  /** As in Node, timers run before sockets are read. */
  wake() {
    if (this.state !== 'paused') return;
    this.state = 'running';
    for (const action of [...this.#waiting.timer.splice(0), ...this.#waiting.socket.splice(0)]) this.run(action);
  }
}
