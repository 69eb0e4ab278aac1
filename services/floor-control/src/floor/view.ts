import { type Burst, type FloorPolicy, type FloorView, sameBurst } from '@mcptt/contracts';
import { FloorIndicator } from '@mcptt/rtp';
import type { Millis } from '@mcptt/time';
import { type FloorState, type Hold, holdsOf, type QueuedRequest, type Timings } from './state.js';

const URGENCY_BITS = {
  normal: 0,
  'imminent-peril': FloorIndicator.imminentPeril,
  emergency: FloorIndicator.emergency,
  system: FloorIndicator.system,
};

/** TS 24.380 8.2.3.15. */
export function indicatorOf({ urgency = 'normal', broadcast, temporary, queueing }: FloorPolicy): number {
  const kind = URGENCY_BITS[urgency] | (broadcast ? FloorIndicator.broadcast : 0) || FloorIndicator.normal;
  return kind | (temporary ? FloorIndicator.temporary : 0) | (queueing ? FloorIndicator.queueing : 0);
}

export function secondsLeft({ deadlines: { T2 } }: Hold, policy: FloorPolicy, now: Millis): number {
  return Math.ceil(Math.max(T2 === undefined ? policy.talkLimitMs : T2 - now, 0) / 1000);
}

export function viewOf(state: FloorState, timings: Timings, now: Millis): FloorView {
  const { epoch, version, sequence, policy, hold, overridden } = state;
  const waiting = waitingIn(state);
  // An emergency does not wait for the stragglers of a burst that it has cut short anyway.
  const tailOf = ({ revokedFor }: Hold): Millis =>
    revokedFor === 'pre-empted' && state.queue[0]?.urgency === 'emergency' ? 0 : timings.tail;
  const burstOf = (each: Hold): Burst => ({
    id: each.burst,
    talker: each.talker,
    seconds: secondsLeft(each, policy, now),
    revoked: each.phase === 'revoking' || undefined,
    hasCutIn: each.hasCutIn,
    tailMs: each.phase === 'ending' ? tailOf(each) : undefined,
  });
  return {
    epoch,
    version,
    sequence,
    indicator: indicatorOf(policy) | (overridden ? FloorIndicator.dualFloor : 0),
    burst: hold && burstOf(hold),
    overridden: overridden && { ...burstOf(overridden), audible: policy.losingAudio === true },
    preemptor: hold?.revokedFor === 'pre-empted' ? state.queue[0] : undefined,
    queue: waiting.length > 0 ? waiting : undefined,
  };
}

/** One who has just been granted the floor is taken out of the queue only after that has been announced. */
export function waitingIn({ queue, hold }: FloorState): QueuedRequest[] {
  return queue.filter(({ leg }) => hold?.phase !== 'talking' || leg !== hold.talker.leg);
}

/** Takes in a view that an edge has seen, and that our predecessor did not live to write down. */
export function adoptView(state: FloorState, view: FloorView): void {
  const known = holdsOf(state);
  const holdOf = ({ id, talker, revoked, tailMs }: Burst): Hold => {
    const hold = known.find(({ burst }) => sameBurst(burst, id));
    const phase = tailMs !== undefined ? 'ending' : revoked ? 'revoking' : (hold?.phase ?? 'talking');
    return { deadlines: {}, ...hold, burst: id, talker, phase };
  };
  const [hold, overridden] = [view.burst, view.overridden].flatMap((burst) => (burst ? holdOf(burst) : []));
  const { epoch, version, sequence, queue = [] } = view;
  // An idle floor may have been used and freed again since the snapshot, so its T4 starts afresh.
  const deadlines = { recall: state.deadlines.recall };
  Object.assign(state, { epoch, version, sequence, hold, overridden, queue: [...queue], deadlines });
}
