import {
  type BurstId,
  type Contender,
  type FloorInput,
  type FloorNotice,
  type FloorPolicy,
  type FloorView,
  isLaterView,
  sameBurst,
} from '@mcptt/contracts';
import {
  DENY_CAUSES,
  type DenyCause,
  type FloorMessage,
  NOT_QUEUED,
  REVOKE_CAUSES,
  type RevokeCause,
} from '@mcptt/rtp';
import type { Millis } from '@mcptt/time';
import { enqueue, positionOf, without } from './queue.js';
import type { FloorState, Hold, TimerName, Timings } from './state.js';

export type FloorEvent =
  | FloorInput
  | { type: 'start' }
  /** This arbiter replaces another, whose last decisions may be missing from the snapshot. */
  | { type: 'take-over' }
  | { type: 'roster'; policy: FloorPolicy; participants: number; left: string[] }
  /** The time has reached `deadline`. */
  | { type: 'tick' };

/** A notice for the edges, or word for call control that T4 has run out. */
export type Effect = FloorNotice | { type: 'inactive' };

/** A talker who sends on after a Release is cut off this long after the tail, as is one whose edge has died. */
export const DRAIN_LIMIT_MS = 400;
export const RECALL_MS = 100;
const MAX_DEFERRED = 1000;

/**
 * The general floor control machine of TS 24.380 6.3.4, for one call. It decides once per event, whatever the audience;
 * each edge turns the view into Granted, Taken or Idle for its own participants (6.3.5).
 */
export class Arbiter {
  readonly #epoch: number;
  readonly #timings: Timings;
  #now: Millis = 0;
  #effects: Effect[] = [];
  /** What arrived during a recall. */
  readonly #deferred: FloorEvent[] = [];

  constructor(
    readonly state: FloorState,
    epoch: number,
    timings: Timings,
  ) {
    this.#epoch = epoch;
    this.#timings = timings;
  }

  /** When the next `tick` is due. */
  get deadline(): Millis | undefined {
    return this.#nextTimer()?.at;
  }

  /** Nobody is left, and the last burst has ended. */
  get isOver(): boolean {
    return this.state.participants === 0 && !this.state.hold && !this.#isRecalling;
  }

  /** Undefined during a recall, when we do not know it yet. */
  get view(): FloorView | undefined {
    return this.#isRecalling ? undefined : this.#view();
  }

  get #isRecalling(): boolean {
    return this.state.deadlines.recall !== undefined;
  }

  handle(event: FloorEvent, now: Millis): Effect[] {
    this.#now = now;
    this.#effects = [];
    this.#dispatch(event);
    return this.#effects;
  }

  #dispatch(event: FloorEvent): void {
    if (this.#isRecalling && !['recalled', 'tick', 'take-over'].includes(event.type)) {
      // Handsets repeat themselves, and call control does not.
      if (this.#deferred.length < MAX_DEFERRED || event.type === 'roster') this.#deferred.push(event);
      return;
    }
    switch (event.type) {
      case 'start':
        return this.#goIdle();
      case 'request':
        return this.#onRequest(event.from);
      case 'release':
        return this.#onRelease(event.leg);
      case 'queue-position':
        return this.#tellPosition(event.leg);
      case 'media':
        return this.#onMedia(event.burst, this.#now - event.agoMs);
      case 'drained':
        if (sameBurst(this.state.hold?.burst, event.burst)) this.#free();
        return;
      case 'roster':
        return this.#onRoster(event.policy, event.participants, event.left);
      case 'take-over':
        this.#start('recall', RECALL_MS);
        this.#effects.push({ type: 'recall', epoch: this.#epoch });
        return;
      case 'recalled':
        return this.#onRecalled(event.view);
      case 'tick':
        for (let due = this.#nextTimer(); due && due.at <= this.#now; due = this.#nextTimer()) this.#onTimer(due.name);
        return;
      case 'sync':
        return;
    }
  }

  #onRequest(from: Contender): void {
    const { hold, policy, queue, participants } = this.state;
    if (from.receiveOnly) return this.#deny(from, 'receive-only');
    if (hold?.talker.leg === from.leg && hold.phase !== 'ending') {
      // The talker asking again has missed our last message.
      return hold.phase === 'talking' ? this.#repeatGrant(hold) : this.#repeatRevoke(hold);
    }
    if (this.#mustWaitToRetry(from)) return this.#deny(from, 'retry-later');
    if (participants < 2) return this.#deny(from, 'only-participant');
    if (!hold) return this.#grant(from);

    const preempts = from.priority >= (policy.preemptAt ?? Infinity) && from.priority > hold.talker.priority;
    // A floor that is a moment from free is worth waiting for, even without queueing.
    if (!preempts && !from.queueing && hold.phase !== 'ending') return this.#deny(from, 'floor-taken');
    const longer = enqueue(queue, from);
    // Only a pre-emptive request may push another out of a full queue.
    const overflow = longer.length <= policy.queueLimit ? undefined : preempts ? longer.at(-1) : from;
    if (overflow) this.#deny(overflow, 'queue-full');
    if (overflow === from) return;
    if (preempts && hold.phase === 'talking') this.#revoke(hold, 'pre-empted');
    const willBeGrantedAtOnce = hold.phase === 'ending' && longer[0]?.leg === from.leg;
    this.#setQueue(overflow ? without(longer, overflow.leg) : longer, from.leg);
    if (from.queueing && !willBeGrantedAtOnce) this.#tellPosition(from.leg);
  }

  #onRelease(leg: string): void {
    const wasTalker = this.state.hold?.talker.leg === leg;
    this.#withdraw(leg);
    // 6.3.5: anyone else is told how the floor stands, which also stops their T100.
    if (!wasTalker) this.#effects.push({ type: 'remind', epoch: this.#epoch, leg });
  }

  #onRoster(policy: FloorPolicy, participants: number, left: string[]): void {
    Object.assign(this.state, { policy, participants });
    for (const leg of left) this.#withdraw(leg);
    if (participants >= 2) return;
    for (const waiting of this.state.queue.splice(0)) this.#deny(waiting, 'only-participant');
    if (this.state.hold?.phase === 'talking') this.#revoke(this.state.hold, 'only-participant');
  }

  #onMedia(burst: BurstId, at: Millis): void {
    const { hold, deadlines, policy } = this.state;
    if (!hold || hold.phase === 'ending' || !sameBurst(hold.burst, burst)) return;
    deadlines.T1 = Math.max(deadlines.T1 ?? 0, at + this.#timings.T1);
    if (hold.phase === 'talking') deadlines.T2 ??= at + policy.talkLimitMs;
    this.#stop('T20');
  }

  /** An edge has seen a decision that our predecessor made, and did not live to write down. */
  #onRecalled(view: FloorView): void {
    const { state } = this;
    if (!this.#isRecalling || !isLaterView(view, state)) return;
    const { epoch, version, sequence, burst } = view;
    Object.assign(state, { epoch, version, sequence });
    const isNewBurst = !sameBurst(burst?.id, state.hold?.burst);
    // An idle floor may have been used and freed again since the snapshot, so its T4 starts afresh as well.
    if (isNewBurst || !burst) {
      state.deadlines = { recall: state.deadlines.recall };
      state.hold = burst && { burst: burst.id, talker: burst.talker, phase: 'talking' };
    }
    // The queue has moved on too: up to the present talker, or to its end if the floor is idle.
    state.queue = burst ? state.queue.slice(isNewBurst ? positionOf(state.queue, burst.talker.leg) : 0) : [];
    if (state.hold && burst?.tailMs !== undefined) state.hold.phase = 'ending';
  }

  #resume(): void {
    const { hold, deadlines, queue } = this.state;
    if (hold?.phase === 'ending') this.#endBurst(hold);
    else if (hold) {
      // Reports of media went unheard while the call had no owner.
      this.#start('T1', this.#timings.T1);
      this.#publish();
    } else if (queue.length > 0 || deadlines.T4 === undefined) this.#free();
    else this.#publish();
    for (const event of this.#deferred.splice(0)) this.#dispatch(event);
  }

  #onTimer(name: TimerName): void {
    const { state } = this;
    this.#stop(name);
    if (name === 'recall') this.#resume();
    else if (name === 'T4') {
      this.#start('T4', state.policy.hangTimeMs);
      this.#effects.push({ type: 'inactive' });
    } else if (name === 'T7') this.#sendIdle();
    else if (!state.hold) return;
    else if (name === 'T2') this.#revoke(state.hold, 'too-long');
    else if (name === 'T8') {
      this.#start('T8', this.#timings.T8);
      this.#repeatRevoke(state.hold);
    } else if (name === 'T20') {
      if (++state.transmissions < this.#timings.C20) this.#start('T20', this.#timings.T20);
      this.#repeatGrant(state.hold);
    } else this.#free();
  }

  #grant(talker: Contender): void {
    const { state } = this;
    state.hold = { burst: { epoch: this.#epoch, number: state.version + 1 }, talker, phase: 'talking' };
    state.deadlines = {};
    this.#start('T1', this.#timings.T1);
    this.#announce();
  }

  #revoke(hold: Hold, cause: RevokeCause): void {
    hold.phase = 'revoking';
    hold.revokedFor = cause;
    this.#stop('T1', 'T2', 'T20');
    this.#start('T3', this.#timings.T3);
    this.#start('T8', this.#timings.T8);
    this.#repeatRevoke(hold);
  }

  #withdraw(leg: string): void {
    const { hold, queue } = this.state;
    this.#setQueue(without(queue, leg));
    if (hold?.talker.leg === leg && hold.phase !== 'ending') this.#endBurst(hold);
  }

  /** Release and voice travel apart, so the floor is freed only when the talker's edge says that the voice has passed. */
  #endBurst(hold: Hold): void {
    hold.phase = 'ending';
    this.state.deadlines = {};
    this.#start('drain', this.#timings.tail + DRAIN_LIMIT_MS);
    this.#publish();
  }

  #free(): void {
    const { state } = this;
    state.penalties = state.penalties.filter(({ until }) => until > this.#now);
    if (state.hold?.revokedFor === 'too-long') {
      state.penalties.push({ user: state.hold.talker.user, until: this.#now + this.#timings.T9 });
    }
    const [next, ...rest] = state.queue;
    if (!next) return this.#goIdle();
    this.#grant(next);
    state.transmissions = 1;
    if (this.#timings.C20 > 1) this.#start('T20', this.#timings.T20);
    for (const loser of rest) if (!loser.queueing) this.#deny(loser, 'floor-taken');
    this.#setQueue(rest.filter(({ queueing }) => queueing));
  }

  #goIdle(): void {
    Object.assign(this.state, { hold: undefined, deadlines: {}, transmissions: 0 });
    this.#start('T4', this.state.policy.hangTimeMs);
    this.#sendIdle();
  }

  #sendIdle(): void {
    if (++this.state.transmissions < this.#timings.C7) this.#start('T7', this.#timings.T7);
    this.#announce();
  }

  #mustWaitToRetry({ user }: Contender): boolean {
    const { hold, penalties } = this.state;
    if (hold?.revokedFor === 'too-long' && hold.talker.user === user) return true;
    return penalties.some((penalty) => penalty.user === user && penalty.until > this.#now);
  }

  /** Tells those whose place has changed, apart from `except`. */
  #setQueue(queue: Contender[], except?: string): void {
    const before = this.state.queue;
    this.state.queue = queue;
    for (const [index, { leg, queueing }] of queue.entries()) {
      if (queueing && leg !== except && before[index]?.leg !== leg) this.#tellPosition(leg);
    }
  }

  #tellPosition(leg: string): void {
    const position = positionOf(this.state.queue, leg);
    const priority = this.state.queue[position - 1]?.priority ?? 0;
    this.#tell(leg, { type: 'queue-position-info', queue: { position: position || NOT_QUEUED, priority } });
  }

  #repeatGrant({ talker }: Hold): void {
    const { leg, priority, ssrc } = talker;
    this.#tell(leg, { type: 'granted', duration: this.#secondsLeft(), priority, talkerSsrc: ssrc });
  }

  #repeatRevoke({ talker, revokedFor = 'other' }: Hold): void {
    this.#tell(talker.leg, { type: 'revoke', reject: { cause: REVOKE_CAUSES[revokedFor] } });
  }

  #deny({ leg }: Contender, cause: DenyCause): void {
    this.#tell(leg, { type: 'deny', reject: { cause: DENY_CAUSES[cause] } });
  }

  #tell(leg: string, message: FloorMessage): void {
    this.#effects.push({ type: 'tell', epoch: this.#epoch, leg, message });
  }

  /** Publishes the view under a new sequence number, which makes the edges tell every participant. */
  #announce(): void {
    this.state.sequence = (this.state.sequence + 1) & 0xffff;
    this.#publish();
  }

  #publish(): void {
    this.state.epoch = this.#epoch;
    this.state.version++;
    this.#effects.push({ type: 'view', view: this.#view() });
  }

  #view(): FloorView {
    const { epoch, version, sequence, hold } = this.state;
    const tailMs = hold?.phase === 'ending' ? this.#timings.tail : undefined;
    const burst = hold && { id: hold.burst, talker: hold.talker, seconds: this.#secondsLeft(), tailMs };
    return { epoch, version, sequence, burst };
  }

  #secondsLeft(): number {
    const { deadlines, policy } = this.state;
    return Math.ceil(Math.max(deadlines.T2 === undefined ? policy.talkLimitMs : deadlines.T2 - this.#now, 0) / 1000);
  }

  #start(name: TimerName, delay: Millis): void {
    this.state.deadlines[name] = this.#now + delay;
  }

  #stop(...names: TimerName[]): void {
    for (const name of names) this.state.deadlines[name] = undefined;
  }

  /** During a recall the other timers wait, since the state that they belong to may be out of date. */
  #nextTimer(): { name: TimerName; at: Millis } | undefined {
    let next: { name: TimerName; at: Millis } | undefined;
    for (const name of this.#isRecalling ? ['recall' as const] : (Object.keys(this.state.deadlines) as TimerName[])) {
      const at = this.state.deadlines[name];
      if (at !== undefined && at < (next?.at ?? Infinity)) next = { name, at };
    }
    return next;
  }
}
