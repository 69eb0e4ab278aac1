import type { Contender } from '@mcptt/contracts';

/** The queue with `contender` in its place: by priority, then by arrival. Asking again keeps the place. */
export function enqueue(queue: readonly Contender[], contender: Contender): Contender[] {
  if (queue.some(({ leg, priority }) => leg === contender.leg && priority === contender.priority)) return [...queue];
  const others = without(queue, contender.leg);
  const place = others.findIndex(({ priority }) => priority < contender.priority);
  return others.toSpliced(place < 0 ? others.length : place, 0, contender);
}

export function without(queue: readonly Contender[], leg: string): Contender[] {
  return queue.filter((waiting) => waiting.leg !== leg);
}

/** 1 for the next to be granted, 0 if not queued. */
export function positionOf(queue: readonly Contender[], leg: string): number {
  return queue.findIndex((waiting) => waiting.leg === leg) + 1;
}
