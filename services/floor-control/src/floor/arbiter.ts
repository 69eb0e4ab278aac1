import { type FloorInput, type FloorPolicy, type FloorView, isLaterView, sameBurst } from '@mcptt/contracts';
import { nextDeadline } from '@mcptt/requests';
import type { Millis } from '@mcptt/time';
import { Decision, type Effect } from './decision.js';
import { endBurst, free, goIdle, noteMedia, onHoldTimer, revoke, sendIdle, serveQueue } from './holding.js';
import { cancelRequests, expireRequests, setQueue, tellPosition, without } from './queue.js';
import { onRequest, onRights } from './requests.js';
import { type FloorState, holdOfLeg, holdsOf, type HoldTimer, type QueuedRequest, type Timings } from './state.js';
import { adoptView, indicatorOf, viewOf, waitingIn } from './view.js';

export type FloorEvent =
  | FloorInput
  | { type: 'start' }
  /** This arbiter replaces another, whose last decisions may be missing from the snapshot. */
  | { type: 'take-over' }
  | { type: 'roster'; policy: FloorPolicy; participants: number; left: string[] }
  /** The time has reached `deadline`. */
  | { type: 'tick' };

/** A new owner waits this long for the edges. If by then none has answered, it waits for the first, up to the limit. */
export const RECALL_MS = 100;
export const RECALL_LIMIT_MS = 400;
/** If the snapshot has a talker, some edge had the call. It is believed alone only if that edge seems to be gone too. */
export const RECALL_TALKER_LIMIT_MS = 1000;
/** A timer that is later than this shows that the process has not been running. */
const STALL_MS = 20;
const MAX_DEFERRED = 1000;

interface Timer {
  at: Millis | undefined;
  expire(floor: Decision): void;
}

/**
 * The general floor control machine of TS 24.380 6.3.4, for one call. It decides once per event, whatever the audience;
 * each edge turns the view into Granted, Taken or Idle for its own participants (6.3.5).
 */
export class Arbiter {
  readonly #epoch: number;
  readonly #timings: Timings;
  #now: Millis = 0;
  /** Set for as long as no edge has answered a recall. */
  #recalledAt: Millis | undefined;
  #hasStalled = false;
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
    return this.#isRecalling ? undefined : viewOf(this.state, this.#timings, this.#now);
  }

  get #isRecalling(): boolean {
    return this.state.deadlines.recall !== undefined;
  }

  handle(event: FloorEvent, now: Millis): Effect[] {
    this.#now = now;
    const floor = new Decision(this.state, this.#epoch, this.#timings, now);
    const waited = waitingIn(this.state);
    this.#dispatch(floor, event);
    if (!this.#isRecalling) showQueue(floor, waited);
    return floor.effects;
  }

  #dispatch(floor: Decision, event: FloorEvent): void {
    if (this.#isRecalling && !['recalled', 'tick', 'take-over'].includes(event.type)) {
      // Handsets repeat themselves, and call control does not.
      const isUrgent = event.type === 'request' && (event.from.urgency ?? 'normal') !== 'normal';
      if (this.#deferred.length < MAX_DEFERRED || event.type === 'roster' || isUrgent) this.#deferred.push(event);
      return;
    }
    const { state, now } = floor;
    switch (event.type) {
      case 'start':
        return goIdle(floor);
      case 'request':
        return onRequest(floor, event.from);
      case 'rights':
        return onRights(floor, event.from);
      case 'release':
        return onRelease(floor, event.leg);
      case 'queue-position':
        return tellPosition(floor, event.leg);
      case 'cancel':
        return cancelRequests(floor, event.leg, event.users);
      case 'media':
      case 'drained': {
        const hold = holdsOf(state).find(({ burst }) => sameBurst(burst, event.burst));
        if (!hold) return;
        return event.type === 'media' ? noteMedia(floor, hold, now - event.agoMs) : free(floor, hold);
      }
      case 'roster':
        return onRoster(floor, event.policy, event.participants, event.left);
      case 'take-over':
        this.#recalledAt = now;
        // Without a snapshot, there may be no edge that has a view.
        state.deadlines.recall =
          now + (state.hold ? RECALL_TALKER_LIMIT_MS : state.version > 0 ? RECALL_LIMIT_MS : RECALL_MS);
        floor.effects.push({ type: 'recall', epoch: this.#epoch });
        return;
      case 'recalled':
        if (!this.#isRecalling) return;
        if (this.#recalledAt !== undefined) state.deadlines.recall = Math.max(this.#recalledAt + RECALL_MS, now);
        this.#recalledAt = undefined;
        if (isLaterView(event.view, state)) adoptView(state, event.view);
        return;
      case 'tick':
        for (let due = this.#nextTimer(); due?.at !== undefined && due.at <= now; due = this.#nextTimer()) {
          due.expire(floor);
        }
        return;
      case 'sync':
        return;
    }
  }

  #resume(floor: Decision): void {
    const { state, now, timings } = floor;
    // Timers run before sockets are read, so after a stall the answers may be waiting there.
    if (now - (state.deadlines.recall ?? now) > STALL_MS && !this.#hasStalled) {
      this.#hasStalled = true;
      state.deadlines.recall = now + RECALL_MS;
      return;
    }
    state.deadlines.recall = undefined;
    for (const hold of holdsOf(state)) {
      if (hold.phase === 'ending') endBurst(floor, hold);
      else {
        // We know of this Revoke only from an edge.
        if (hold.phase === 'revoking' && !hold.revokedFor) revoke(floor, hold, 'pre-empted');
        // Reports of media went unheard while the call had no owner.
        hold.deadlines.T1 = now + timings.T1;
        floor.publish();
      }
    }
    if (!state.hold) {
      if (state.queue.length > 0 || state.deadlines.T4 === undefined) serveQueue(floor);
      else floor.publish();
    }
    for (const event of this.#deferred.splice(0)) this.#dispatch(floor, event);
  }

  /** During a recall the other timers wait, since the state that they belong to may be out of date. */
  #nextTimer(): Timer | undefined {
    const { deadlines, queue } = this.state;
    if (this.#isRecalling) return { at: deadlines.recall, expire: (floor) => this.#resume(floor) };
    const timers: Timer[] = [
      { at: deadlines.T4, expire: reportInactivity },
      { at: deadlines.T7, expire: sendIdle },
      ...holdsOf(this.state).flatMap((hold) =>
        (Object.keys(hold.deadlines) as HoldTimer[]).map((name): Timer => ({
          at: hold.deadlines[name],
          expire: (floor) => onHoldTimer(floor, hold, name),
        })),
      ),
      { at: nextDeadline(queue), expire: expireRequests },
    ];
    return timers.reduce((next, timer) => ((timer.at ?? Infinity) < (next.at ?? Infinity) ? timer : next));
  }
}

/** A changed queue goes to the edges before anybody is told their place, so that no take-over can lose that. */
function showQueue(floor: Decision, waited: readonly QueuedRequest[]): void {
  const { effects, state } = floor;
  const last = effects.findLast((effect) => effect.type === 'view');
  const [shown, waiting] = [last ? (last.view.queue ?? []) : waited, waitingIn(state)];
  if (shown.length === waiting.length && waiting.every(({ leg }, index) => leg === shown[index]?.leg)) return;
  const told = effects.splice(last ? effects.indexOf(last) + 1 : 0);
  floor.publish();
  effects.push(...told);
}

function reportInactivity({ state, now, effects }: Decision): void {
  state.deadlines.T4 = now + state.policy.hangTimeMs;
  effects.push({ type: 'inactive' });
}

function onRelease(floor: Decision, leg: string): void {
  const wasTalker = holdOfLeg(floor.state, leg) !== undefined;
  withdraw(floor, leg);
  // 6.3.5: anyone else is told how the floor stands, which also stops their T100.
  if (!wasTalker) floor.effects.push({ type: 'remind', epoch: floor.epoch, leg });
}

function onRoster(floor: Decision, policy: FloorPolicy, participants: number, left: string[]): void {
  const { state } = floor;
  const before = state.policy;
  Object.assign(state, { policy, participants });
  for (const leg of left) withdraw(floor, leg);
  if (participants < 2) {
    for (const waiting of state.queue.splice(0)) floor.deny(waiting, 'only-participant');
    for (const hold of holdsOf(state)) if (hold.phase === 'talking') revoke(floor, hold, 'only-participant');
  }
  if (indicatorOf(policy) !== indicatorOf(before)) floor.announce();
  else if (state.overridden && policy.losingAudio !== before.losingAudio) floor.publish();
}

function withdraw(floor: Decision, leg: string): void {
  const hold = holdOfLeg(floor.state, leg);
  setQueue(floor, without(floor.state.queue, leg));
  if (hold && hold.phase !== 'ending') endBurst(floor, hold);
}
