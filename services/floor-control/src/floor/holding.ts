// The life of a hold on the floor, from its grant to whatever follows it (TS 24.380 6.3.4 and 6.3.6).
import type { Contender } from '@mcptt/contracts';
import { REVOKE_CAUSES, type RevokeCause } from '@mcptt/rtp';
import type { Millis } from '@mcptt/time';
import type { Decision } from './decision.js';
import { preempts } from './precedence.js';
import { settleQueue } from './queue.js';
import { DRAIN_LIMIT_MS, type Hold, type HoldTimer } from './state.js';
import { secondsLeft } from './view.js';

export function grant(floor: Decision, talker: Contender, hasCutIn?: true): Hold {
  const { state, epoch, now, timings } = floor;
  const burst = { epoch, number: state.version + 1 };
  const hold: Hold = { burst, talker, hasCutIn, phase: 'talking', deadlines: { T1: now + timings.T1 } };
  Object.assign(state, { hold, deadlines: {} });
  floor.announce();
  return hold;
}

export function repeatGrant(floor: Decision, hold: Hold): void {
  const { leg, priority, ssrc } = hold.talker;
  const duration = secondsLeft(hold, floor.state.policy, floor.now);
  floor.tell(leg, { type: 'granted', duration, priority, talkerSsrc: ssrc });
}

export function noteMedia({ state, timings }: Decision, { phase, deadlines }: Hold, at: Millis): void {
  if (phase === 'ending') return;
  deadlines.T1 = Math.max(deadlines.T1 ?? 0, at + timings.T1);
  if (phase === 'talking') deadlines.T2 ??= at + state.policy.talkLimitMs;
  deadlines.T20 = undefined;
}

export function revoke(floor: Decision, hold: Hold, cause: RevokeCause): void {
  const { state, now, timings } = floor;
  hold.phase = 'revoking';
  hold.revokedFor = cause;
  hold.deadlines = { T3: now + (state.policy.override === 'cut-in' ? 0 : timings.T3), T8: now + timings.T8 };
  repeatRevoke(floor, hold);
}

export function repeatRevoke(floor: Decision, { talker, revokedFor = 'other' }: Hold): void {
  floor.tell(talker.leg, { type: 'revoke', reject: { cause: REVOKE_CAUSES[revokedFor] } });
}

/** Release and voice travel apart, so the floor is freed only when the talker's edge says that the voice has passed. */
export function endBurst(floor: Decision, hold: Hold): void {
  hold.phase = 'ending';
  hold.deadlines = { drain: floor.now + floor.timings.tail + DRAIN_LIMIT_MS };
  floor.publish();
}

export function onHoldTimer(floor: Decision, hold: Hold, name: HoldTimer): void {
  const { state, now, timings } = floor;
  hold.deadlines[name] = undefined;
  if (name === 'T2') revoke(floor, hold, 'too-long');
  else if (name === 'T8') {
    hold.deadlines.T8 = now + timings.T8;
    repeatRevoke(floor, hold);
  } else if (name === 'T20') {
    if (++state.transmissions < timings.C20) hold.deadlines.T20 = now + timings.T20;
    repeatGrant(floor, hold);
  } else free(floor, hold);
}

/** Forgets a hold, and says nothing yet. */
export function drop({ state, now, timings }: Decision, hold: Hold): void {
  state[hold === state.hold ? 'hold' : 'overridden'] = undefined;
  state.penalties = state.penalties.filter(({ until }) => until > now);
  if (hold.revokedFor === 'too-long') state.penalties.push({ user: hold.talker.user, until: now + timings.T9 });
}

export function free(floor: Decision, hold: Hold): void {
  const { state } = floor;
  const { overridden, queue, policy } = state;
  drop(floor, hold);
  if (!overridden) return serveQueue(floor);
  // The first talker has stopped first, and the overrider is now the ordinary holder.
  if (hold === overridden) return floor.announce();
  const goesOn = overridden.phase === 'talking';
  if (goesOn && queue[0] && preempts(queue[0], overridden.talker, policy)) return serveQueue(floor);

  // With nobody above the overridden talker, the view is a Floor Idle with the dual floor bit.
  floor.announce();
  drop(floor, overridden);
  if (!goesOn) return serveQueue(floor);
  state.hold = overridden;
  floor.announce();
  settleQueue(floor);
}

export function serveQueue(floor: Decision): void {
  const { state, now, timings } = floor;
  const [next] = state.queue;
  if (!next) return goIdle(floor);
  const { leg, user, priority, urgency, queueing, receiveOnly, ssrc } = next;
  const hold = grant(floor, { leg, user, priority, urgency, queueing, receiveOnly, ssrc });
  state.transmissions = 1;
  if (timings.C20 > 1) hold.deadlines.T20 = now + timings.T20;
  settleQueue(floor);
}

export function goIdle(floor: Decision): void {
  const { state, now } = floor;
  Object.assign(state, { deadlines: { T4: now + state.policy.hangTimeMs }, transmissions: 0 });
  sendIdle(floor);
}

export function sendIdle(floor: Decision): void {
  const { state, now, timings } = floor;
  state.deadlines.T7 = ++state.transmissions < timings.C7 ? now + timings.T7 : undefined;
  floor.announce();
}
