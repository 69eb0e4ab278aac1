import type { FloorPolicy } from '@mcptt/contracts';
import { Arbiter, DEFAULT_TIMINGS, type FloorEvent, newFloor } from '@mcptt/floor-control/core';
import { Alarm, type Millis, type SimulatedClock } from '@mcptt/time';

/** The shell of floor-control for one call: an arbiter, its alarm, its snapshots, and the replicas that follow it. */
export class SimulatedFloorControl {
  /** Undefined while the call has no owner. */
  arbiter: Arbiter | undefined;
  epoch = 1;
  readonly #alarm: Alarm;
  readonly #snapshots: { at: Millis; json: string }[] = [];

  constructor(
    private readonly clock: SimulatedClock,
    policy: FloorPolicy,
    participants: number,
    private readonly publish: (notice) => void,
  ) {
    this.#alarm = new Alarm(clock, () => this.handle({ type: 'tick' }));
    this.arbiter = new Arbiter(newFloor(policy, participants), this.epoch, DEFAULT_TIMINGS);
  }

  /** As the bus knows it. Each owner is another sender, whose messages may overtake those of the last. */
  get name() {
    return `arbiter ${this.epoch}`;
  }

  handle(event: FloorEvent) {
    const { arbiter, clock } = this;
    for (const effect of arbiter.handle(event, clock.now())) if (effect.type !== 'inactive') this.publish(effect);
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
