import { Arbiter, DEFAULT_TIMINGS, type FloorEvent, newFloor, RECALL_MS } from '@mcptt/floor-control/core';
import { Alarm, type Millis, type SimulatedClock } from '@mcptt/time';
import { TalkerWatch } from './talker-watch.js';

/** The shell of floor-control for one call: an arbiter, its alarm, its snapshots, and the replicas that follow it. */
export class SimulatedFloorControl {
  /** Undefined while the call has no owner. */
  arbiter: Arbiter | undefined;
  epoch = 1;
  readonly pace = { stepMs: 20, turns: () => 4 };
  readonly clock: SimulatedClock;
  readonly watch: TalkerWatch;
  readonly #alarm: Alarm;
  readonly #snapshots: { at: Millis; json: string }[] = [];

  constructor(private readonly world) {
    this.clock = world.clock;
    this.#alarm = new Alarm(this.clock, () => this.handle({ type: 'tick' }));
    // An edge that has been recalled ignores the old arbiter's last word, and waits for the new one's first.
    this.watch = new TalkerWatch(this.clock, RECALL_MS + 2 * world.bus.longestMs);
  }

  start(participants: number) {
    this.arbiter = new Arbiter(newFloor(this.world.policy, participants), this.epoch, DEFAULT_TIMINGS);
    this.handle({ type: 'start' });
  }

  /** An input that finds the floor without an owner is lost. */
  submit(edge: string, input, answer) {
    this.world.bus.carry(edge, 'arbiter', () => {
      if (!this.arbiter) return answer();
      this.handle(input);
      answer(this.name, this.arbiter.view);
    });
  }

  /** As the bus knows it. Each owner is another sender, whose messages may overtake those of the last. */
  get name() {
    return `arbiter ${this.epoch}`;
  }

  handle(event: FloorEvent) {
    const { arbiter, clock } = this;
    for (const effect of arbiter.handle(event, clock.now())) {
      if (effect.type === 'view') this.watch.onView(effect.view);
      if (effect.type !== 'inactive') this.world.notify(this.name, effect);
    }
    this.#alarm.set(arbiter.deadline);
    this.#snapshots.push({ at: clock.now(), json: JSON.stringify(arbiter.state) });
  }

  /** The owner dies with the work of its last `staleMs` unsaved, and after `outageMs` another takes over. */
  crash({ staleMs, outageMs }) {
    if (!this.arbiter) return;
    this.arbiter = undefined;
    this.#alarm.set(undefined);
    const savedBy = this.clock.now() - staleMs;
    while (this.#snapshots.length > 1 && this.#snapshots.at(-1).at > savedBy) this.#snapshots.pop();
    this.clock.after(outageMs, () => {
      this.arbiter = new Arbiter(JSON.parse(this.#snapshots.at(-1).json), ++this.epoch, DEFAULT_TIMINGS);
      this.handle({ type: 'take-over' });
    });
  }
}
