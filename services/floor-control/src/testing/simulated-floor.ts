import { isDeepStrictEqual } from 'node:util';
import type { Contender, FloorPolicy } from '@mcptt/contracts';
import { causeName, DENY_CAUSES, type FloorMessage, NOT_QUEUED, QueuedPurpose, REVOKE_CAUSES } from '@mcptt/rtp';
import { Alarm, SimulatedClock } from '@mcptt/time';
import { Arbiter, type FloorEvent } from '../floor/arbiter.js';
import type { Effect } from '../floor/decision.js';
import { type FloorState, newFloor, type Timings } from '../floor/state.js';

/** No two alike, so that a timer started with another's value is noticed. */
export const TIMINGS: Timings = { T1: 4000, T3: 3100, T7: 700, C7: 4, T8: 900, T9: 5000, T20: 800, C20: 3, tail: 120 };
export const POLICY: FloorPolicy = {
  queueing: true,
  queueLimit: 3,
  preemptAt: 200,
  talkLimitMs: 10_000,
  hangTimeMs: 20_000,
};

export function contender(leg: string, details: Partial<Contender> = {}): Contender {
  return { leg, user: leg, priority: 5, queueing: true, receiveOnly: false, ssrc: 42, ...details };
}

/** An arbiter on a simulated clock, with the edges played by the test. */
export class SimulatedFloor {
  readonly clock = new SimulatedClock(1_000_000);
  readonly #alarm = new Alarm(this.clock, () => this.handle({ type: 'tick' }));
  readonly #timings: Timings;
  #log: { at: number; effect: Effect }[] = [];
  #logStart = 0;
  arbiter: Arbiter;
  /** The view that the edges have. */
  published;

  constructor({ participants = 8, policy = {}, timings = {} } = {}) {
    this.#timings = { ...TIMINGS, ...timings };
    this.arbiter = new Arbiter(newFloor({ ...POLICY, ...policy }, participants), 1, this.#timings);
    this.handle({ type: 'start' });
  }

  get view() {
    return this.arbiter.view;
  }

  get talker() {
    return this.view?.burst?.talker.leg;
  }

  get queue() {
    return this.arbiter.state.queue.map(({ leg }) => leg);
  }

  /** Returns the effects, in words. A view that is news of the queue alone is left out, since no handset hears of it. */
  handle(event: FloorEvent) {
    const effects = this.arbiter.handle(event, this.clock.now()).filter((effect) => {
      if (effect.type !== 'view') return true;
      const before = this.published;
      this.published = effect.view;
      return !before || gistOf(before) !== gistOf(effect.view) || isDeepStrictEqual(before.queue, effect.view.queue);
    });
    this.#log.push(...effects.map((effect) => ({ at: this.clock.now() - this.#logStart, effect })));
    this.#alarm.set(this.arbiter.deadline);
    return effects.map(inWords);
  }

  press(leg: string, details: Partial<Contender> = {}) {
    return this.handle({ type: 'request', from: contender(leg, details) });
  }

  changeRights(leg: string, details: Partial<Contender>) {
    return this.handle({ type: 'rights', from: contender(leg, details) });
  }

  changePolicy(changes: Partial<FloorPolicy>) {
    const { policy, participants } = this.arbiter.state;
    return this.handle({ type: 'roster', policy: { ...policy, ...changes }, participants, left: [] });
  }

  release(leg: string) {
    return this.handle({ type: 'release', leg });
  }

  /** The talker's edge says that the last frame has passed. */
  drain() {
    return this.handle({ type: 'drained', burst: this.view.burst.id });
  }

  /** The talker lets go, and the burst drains. */
  finishBurst() {
    this.release(this.talker);
    return this.drain();
  }

  leave(left: string[], participants: number) {
    return this.handle({ type: 'roster', policy: this.arbiter.state.policy, participants, left });
  }

  /** Lets time pass in silence. Returns what happened, each with the milliseconds since the start of the wait. */
  wait(duration: number) {
    return this.#record(() => this.clock.advance(duration));
  }

  /** As `wait`, while the talkers' edges report voice every 100 ms. */
  talk(duration: number, bursts = [this.view.burst, this.view.overridden]) {
    return this.#record(() => {
      for (let talked = 0; talked < duration; talked += 100) {
        for (const burst of bursts) if (burst) this.handle({ type: 'media', burst: burst.id, agoMs: 0 });
        this.clock.advance(100);
      }
    });
  }

  /** The state as it comes back from Redis. */
  snapshot(): FloorState {
    return JSON.parse(JSON.stringify(this.arbiter.state));
  }

  /** The owner dies, and after `outageMs` another starts from `snapshot`. */
  takeOver(snapshot: FloorState, { epoch = 2, outageMs = 0 } = {}) {
    this.#alarm.set(undefined);
    this.clock.advance(outageMs);
    this.arbiter = new Arbiter(snapshot, epoch, this.#timings);
    return this.handle({ type: 'take-over' });
  }

  #record(run: () => void) {
    this.#log = [];
    this.#logStart = this.clock.now();
    run();
    return this.#log.map(({ at, effect }) => `${at} ${inWords(effect)}`);
  }
}

const gistOf = (view) => `${view.epoch} ${view.sequence} ${inWords({ type: 'view', view })}`;

function inWords(effect: Effect): string {
  if (effect.type === 'tell') return `${effect.leg}: ${messageInWords(effect.message)}`;
  if (effect.type === 'remind') return `${effect.leg}: reminder`;
  if (effect.type !== 'view') return effect.type;
  const { burst, overridden, preemptor } = effect.view;
  if (preemptor && burst?.revoked) return `${preemptor.leg} interrupts ${burst.talker.leg}`;
  const above = burst ? `${burst.talker.leg} ${burst.tailMs === undefined ? 'has the floor' : 'is ending'}` : 'idle';
  return overridden ? `${above} over ${overridden.talker.leg}` : above;
}

function messageInWords({ type, reject, queue, duration, purpose, result }: FloorMessage): string {
  if (type === 'queued-requests') return purpose === QueuedPurpose.result ? `result ${result}` : `purpose ${purpose}`;
  if (reject?.phrase) return `${type} ${reject.cause} ${reject.phrase}`;
  if (reject) return `${type} ${causeName<string>(type === 'deny' ? DENY_CAUSES : REVOKE_CAUSES, reject.cause)}`;
  if (queue) return queue.position === NOT_QUEUED ? 'not queued' : `position ${queue.position}`;
  return `${type} ${duration} s`;
}
