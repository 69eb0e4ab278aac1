// Who waits for the floor, and what they are told. The order is that of `@mcptt/requests`.
import type { Contender } from '@mcptt/contracts';
import { comparePrecedence, enqueue, overdue, urgencyRank } from '@mcptt/requests';
import { NOT_QUEUED, QueuedPurpose, QueuedResult } from '@mcptt/rtp';
import type { Decision } from './decision.js';
import { DRAIN_LIMIT_MS, type FloorState, type QueuedRequest } from './state.js';

export function without(queue: readonly QueuedRequest[], leg: string): QueuedRequest[] {
  return queue.filter((waiting) => waiting.leg !== leg);
}

/** The queue with `from` in its place, and those for whom it has no room. Asking again keeps place and deadline. */
export function queueWith(
  { state: { queue, policy }, timings, now }: Decision,
  from: Contender,
  isPreemptive: boolean,
): { queue: QueuedRequest[]; overflow: QueuedRequest[] } {
  const earlier = queue.find(({ leg }) => leg === from.leg);
  // One for whom a talker has been revoked must not time out before that talker has gone.
  const handOverMs = isPreemptive ? timings.T3 + timings.tail + DRAIN_LIMIT_MS : 0;
  const fresh = policy.queueTimeoutMs === undefined ? undefined : now + policy.queueTimeoutMs + handOverMs;
  const isRepeat = earlier !== undefined && comparePrecedence(earlier, from) === 0;
  const request = { ...from, deadline: earlier && (isRepeat || !isPreemptive) ? earlier.deadline : fresh };
  // A pre-emptor goes first even in a FIFO queue, or it would have freed the floor for somebody else.
  const discipline = policy.queueDiscipline === 'fifo' && !isPreemptive ? 'fifo' : 'head-blocking';
  const keepsPlace = discipline === 'fifo' ? earlier && urgencyRank(earlier) === urgencyRank(from) : isRepeat;
  if (keepsPlace) return { queue: queue.map((waiting) => (waiting === earlier ? request : waiting)), overflow: [] };
  return enqueue(without(queue, from.leg), request, { discipline, limit: Math.max(policy.queueLimit, 1) });
}

/** Tells those whose place has changed, apart from `except`. */
export function setQueue(floor: Decision, queue: QueuedRequest[], except?: string): void {
  const before = floor.state.queue;
  floor.state.queue = queue;
  for (const [index, { leg, queueing }] of queue.entries()) {
    if (queueing && leg !== except && before[index]?.leg !== leg) tellPosition(floor, leg);
  }
}

export function tellPosition(floor: Decision, leg: string): void {
  const { queue } = floor.state;
  const index = queue.findIndex((waiting) => waiting.leg === leg);
  const place = { position: index + 1 || NOT_QUEUED, priority: queue[index]?.priority ?? 0 };
  floor.tell(leg, { type: 'queue-position-info', queue: place });
}

/** The floor has a talker again. Those who cannot queue were waiting only because it was about to be free. */
export function settleQueue(floor: Decision): void {
  const { queue, hold } = floor.state;
  const rest = queue.filter(({ leg }) => leg !== hold?.talker.leg);
  for (const loser of rest) if (!loser.queueing) floor.deny(loser, 'floor-taken');
  const staying = rest.filter(({ queueing }) => queueing);
  setQueue(floor, staying);
}

export function expireRequests(floor: Decision): void {
  const expired = overdue(floor.state.queue, floor.now);
  for (const request of expired) floor.deny(request, 'queue-timeout');
  setQueue(floor, apartFrom(floor.state, expired));
}

/** Takes out the requests of `users`, or everybody's, on the word of the authorised participant `by`. */
export function cancelRequests(floor: Decision, by: string, users: string[] | undefined): void {
  const { queue } = floor.state;
  const cancelled = queue.filter(({ user }) => users?.includes(user) ?? true);
  const result = resultOfCancelling(queue, cancelled, users);
  floor.tell(by, { type: 'queued-requests', purpose: QueuedPurpose.result, result });
  for (const request of cancelled) {
    floor.tell(request.leg, { type: 'queued-requests', purpose: QueuedPurpose.notification });
    // A client that does not know the notification would otherwise go on waiting.
    floor.deny(request, 'cancelled');
  }
  setQueue(floor, apartFrom(floor.state, cancelled));
}

function resultOfCancelling(queue: QueuedRequest[], cancelled: QueuedRequest[], users: string[] = []): number {
  if (queue.length === 0) return QueuedResult.queueEmpty;
  if (cancelled.length === 0) return QueuedResult.noSuchRequest;
  const foundAll = users.every((listed) => cancelled.some(({ user }) => user === listed));
  return foundAll ? QueuedResult.done : QueuedResult.partlyDone;
}

function apartFrom({ queue }: FloorState, gone: QueuedRequest[]): QueuedRequest[] {
  return queue.filter((request) => !gone.includes(request));
}
