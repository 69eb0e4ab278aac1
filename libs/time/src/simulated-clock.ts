import type { Cancel, Clock, Millis } from './clock.js';

interface Appointment {
  at: Millis;
  action: () => void;
}

/** A clock that moves only when told to. Actions due at the same moment run in the order they were set. */
export class SimulatedClock implements Clock {
  #now: Millis;
  readonly #agenda: Appointment[] = [];

  constructor(start: Millis = 0) {
    this.#now = start;
  }

  get pending(): number {
    return this.#agenda.length;
  }

  now(): Millis {
    return this.#now;
  }

  after(delay: Millis, action: () => void): Cancel {
    const appointment = { at: this.#now + Math.max(delay, 0), action };
    this.#agenda.splice(this.#agenda.findLastIndex(({ at }) => at <= appointment.at) + 1, 0, appointment);
    return () => {
      const index = this.#agenda.indexOf(appointment);
      if (index >= 0) this.#agenda.splice(index, 1);
    };
  }

  advance(by: Millis): void {
    const end = this.#now + by;
    for (let next = this.#agenda[0]; next && next.at <= end; next = this.#agenda[0]) {
      this.#agenda.shift();
      this.#now = next.at;
      next.action();
    }
    this.#now = end;
  }
}
