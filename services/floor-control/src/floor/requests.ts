// What becomes of a request for the floor: it is granted, denied or queued, and it may override the talker.
import type { Contender } from '@mcptt/contracts';
import { comparePrecedence } from '@mcptt/requests';
import type { Decision } from './decision.js';
import { drop, grant, repeatGrant, repeatRevoke, revoke } from './holding.js';
import { preempts } from './precedence.js';
import { queueWith, setQueue, settleQueue, tellPosition, without } from './queue.js';
import { type Hold, holdOfLeg, holdsOf } from './state.js';

export function onRequest(floor: Decision, from: Contender): void {
  const { state } = floor;
  if (from.receiveOnly) return floor.deny(from, 'receive-only');
  const own = holdOfLeg(state, from.leg);
  // A talker who asks again has missed our last message.
  if (own?.phase === 'talking') return repeatGrant(floor, own);
  if (own?.phase === 'revoking') return repeatRevoke(floor, own);
  if (mustWaitToRetry(floor, from)) return floor.deny(from, 'retry-later');
  if (state.participants < 2) return floor.deny(from, 'only-participant');
  if (state.hold) contend(floor, from, state.hold);
  else grant(floor, from);
}

/** The rights of one who talks or waits have changed, and with them perhaps who should have the floor. */
export function onRights(floor: Decision, from: Contender): void {
  const { state } = floor;
  const { hold, overridden, queue, policy } = state;
  if (!hold) return;
  const own = holdOfLeg(state, from.leg);
  if (own?.phase === 'talking') {
    own.talker = { ...own.talker, priority: from.priority, urgency: from.urgency };
    floor.publish();
    if (from.receiveOnly) return revoke(floor, own, 'no-permission');
    if (hold.phase !== 'talking') return;
    const rival = queue.find((waiting) => preempts(waiting, hold.talker, policy));
    if (overridden?.phase === 'talking' && preempts(overridden.talker, hold.talker, policy)) {
      revoke(floor, hold, 'pre-empted');
    } else if (rival && own === hold) contend(floor, rival, hold);
  } else if (queue.some(({ leg }) => leg === from.leg)) {
    if (!from.receiveOnly) return contend(floor, from, hold);
    floor.deny(from, 'receive-only');
    setQueue(floor, without(queue, from.leg));
  }
}

function mustWaitToRetry({ state, now }: Decision, { user }: Contender): boolean {
  if (holdsOf(state).some(({ revokedFor, talker }) => revokedFor === 'too-long' && talker.user === user)) return true;
  return state.penalties.some((penalty) => penalty.user === user && penalty.until > now);
}

function contend(floor: Decision, from: Contender, hold: Hold): void {
  const { policy } = floor.state;
  const isPreemptive = preempts(from, hold.talker, policy);
  if (isPreemptive && overridesAtOnce(floor, from, hold)) override(floor, from, hold);
  else wait(floor, policy.override === 'cut-in' ? { ...from, queueing: false } : from, hold, isPreemptive);
}

function overridesAtOnce({ state: { policy, queue, overridden } }: Decision, from: Contender, hold: Hold): boolean {
  if (policy.override === 'cut-in') return true;
  if (hold.phase === 'ending') return false;
  if (without(queue, from.leg).some((waiting) => comparePrecedence(waiting, from) > 0)) return false;
  // There are never three streams, and dual floor does not take the floor from the first talker.
  return policy.override === 'dual-floor' ? !overridden : policy.losingAudio === true;
}

function override(floor: Decision, from: Contender, hold: Hold): void {
  const { state } = floor;
  const mode = state.policy.override;
  if (mode !== 'dual-floor' && hold.phase === 'talking') revoke(floor, hold, 'pre-empted');
  if (state.overridden) drop(floor, state.overridden);
  if (mode === 'cut-in') drop(floor, hold);
  else state.overridden = hold;
  grant(floor, from, true);
  settleQueue(floor);
}

function wait(floor: Decision, from: Contender, hold: Hold, isPreemptive: boolean): void {
  const isQueued = floor.state.queue.some(({ leg }) => leg === from.leg);
  // A floor that is a moment from free is worth waiting for, even without queueing.
  if (!isPreemptive && !from.queueing && hold.phase !== 'ending') {
    floor.deny(from, 'floor-taken');
    if (isQueued) setQueue(floor, without(floor.state.queue, from.leg));
    return;
  }
  const { queue, overflow } = queueWith(floor, from, isPreemptive);
  for (const last of overflow) floor.deny(last, 'queue-full');
  const hasPlace = queue.some(({ leg }) => leg === from.leg);
  const interrupts = hasPlace && isPreemptive && hold.phase === 'talking';
  if (interrupts) revoke(floor, hold, 'pre-empted');
  setQueue(floor, queue, from.leg);
  if (interrupts) floor.publish();
  const isNext = hold.phase === 'ending' && !floor.state.overridden && queue[0]?.leg === from.leg;
  if (hasPlace && from.queueing && !isNext) tellPosition(floor, from.leg);
}
