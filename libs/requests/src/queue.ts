import type { Millis } from '@mcptt/time';
import { comparePrecedence, type Precedence, urgencyRank } from './precedence.js';

/**
 * `fifo` serves by arrival, though an emergency still goes first. The other two serve by priority, and differ when the
 * first in line cannot be satisfied: `head-blocking` waits for it, and `first-fit` serves the first that can be.
 */
export const DISCIPLINES = ['fifo', 'head-blocking', 'first-fit'] as const;
export type Discipline = (typeof DISCIPLINES)[number];

/** The ways in which a queued request ends as a denial. */
export type QueueDenial = 'queue-full' | 'queue-timeout' | 'cancelled';

export interface Waiting extends Precedence {
  /** When it has waited too long. */
  deadline?: Millis | undefined;
}

/** Whether `newcomer` goes before `waiting`, who came earlier. */
export function overtakes(newcomer: Precedence, waiting: Precedence, discipline: Discipline): boolean {
  return (
    (discipline === 'fifo' ? urgencyRank(newcomer) - urgencyRank(waiting) : comparePrecedence(newcomer, waiting)) > 0
  );
}

/** A queue that is too long drops its last in line, which may be the newcomer. */
export function enqueue<Request extends Waiting>(
  queue: readonly Request[],
  request: Request,
  { discipline, limit }: { discipline: Discipline; limit: number },
): { queue: Request[]; overflow: Request[] } {
  const place = queue.findIndex((waiting) => overtakes(request, waiting, discipline));
  const longer = queue.toSpliced(place < 0 ? queue.length : place, 0, request);
  return { queue: longer.slice(0, limit), overflow: longer.slice(limit) };
}

/** Those whose turn it could be, the best placed first. */
export function eligible<Request>(
  queue: readonly Request[],
  discipline: Discipline,
  fits: (request: Request) => boolean,
): Request[] {
  return (discipline === 'first-fit' ? queue : queue.slice(0, 1)).filter(fits);
}

export function overdue<Request extends Waiting>(queue: readonly Request[], now: Millis): Request[] {
  return queue.filter(({ deadline = Infinity }) => deadline <= now);
}

export function nextDeadline(queue: readonly Waiting[]): Millis | undefined {
  const deadlines = queue.flatMap(({ deadline }) => deadline ?? []);
  return deadlines.length > 0 ? Math.min(...deadlines) : undefined;
}
