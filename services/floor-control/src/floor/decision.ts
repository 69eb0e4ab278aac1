import type { Contender, FloorNotice } from '@mcptt/contracts';
import { DENY_CAUSES, type DenyCause, type FloorMessage } from '@mcptt/rtp';
import type { Millis } from '@mcptt/time';
import type { FloorState, Timings } from './state.js';
import { viewOf } from './view.js';

/** A notice for the edges, or word for call control that T4 has run out. */
export type Effect = FloorNotice | { type: 'inactive' };

/** The handling of one event: what the rules work on, and what they have had to say so far. */
export class Decision {
  readonly effects: Effect[] = [];

  constructor(
    readonly state: FloorState,
    readonly epoch: number,
    readonly timings: Timings,
    readonly now: Millis,
  ) {}

  tell(leg: string, message: FloorMessage): void {
    this.effects.push({ type: 'tell', epoch: this.epoch, leg, message });
  }

  /** TS 24.380 has no cause for a request that timed out or was cancelled, so a phrase of ours names it. */
  deny({ leg }: Contender, why: DenyCause | 'queue-timeout' | 'cancelled'): void {
    const isOurs = why === 'queue-timeout' || why === 'cancelled';
    this.tell(leg, {
      type: 'deny',
      reject: isOurs ? { cause: DENY_CAUSES.other, phrase: why } : { cause: DENY_CAUSES[why] },
    });
  }

  /** Publishes the view under a new sequence number, which makes the edges tell every participant. */
  announce(): void {
    this.state.sequence = (this.state.sequence + 1) & 0xffff;
    this.publish();
  }

  publish(): void {
    this.state.epoch = this.epoch;
    this.state.version++;
    this.effects.push({ type: 'view', view: viewOf(this.state, this.timings, this.now) });
  }
}
