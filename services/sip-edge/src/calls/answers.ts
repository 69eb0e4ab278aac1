import { LegsAnswered, MAX_BATCH } from '@mcptt/contracts';
import { Bus } from '@mcptt/platform';
import { systemClock } from '@mcptt/time';
import { Injectable } from '@nestjs/common';
import type { Leg } from './legs.js';

const GATHER_MS = 20;

/** Tells call control who has answered. Only in a private call does anybody wait for that, so a group's answers go together. */
@Injectable()
export class Answers {
  readonly #byKey = new Map<string, string[]>();

  constructor(private readonly bus: Bus) {}

  report({ key, id, info }: Leg): void {
    const legs = this.#byKey.get(key) ?? [];
    this.#byKey.set(key, legs);
    if (legs.push(id) === MAX_BATCH || info.type === 'private') this.#send(key);
    else if (legs.length === 1) systemClock.after(GATHER_MS, () => this.#send(key));
  }

  #send(key: string): void {
    const legs = this.#byKey.get(key);
    this.#byKey.delete(key);
    if (legs) void this.bus.insist(LegsAnswered, { key, legs });
  }
}
