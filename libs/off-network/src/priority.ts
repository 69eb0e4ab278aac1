import type { Urgency } from '@mcptt/requests';

/** As many as ProSe has per-packet priorities. */
export const LEVELS = 8;

/** What decides between calls on a congested link. It has nothing to do with who gets a call's floor. */
export interface CallPriority {
  /** From 1 to 8, and higher wins. */
  level: number;
  mayPreempt: boolean;
  preemptable: boolean;
}

/** Finding each other takes few packets, and every call depends on it. */
export const DISCOVERY_PRIORITY: CallPriority = { level: LEVELS - 1, mayPreempt: false, preemptable: false };

/** TS 24.379 10.2.3.2: the priority follows the present type of the call. */
export function priorityIn(urgency: Urgency, configured: CallPriority): CallPriority {
  if (urgency === 'normal') return configured;
  const level = Math.max(configured.level, urgency === 'imminent-peril' ? LEVELS - 1 : LEVELS);
  return { level, mayPreempt: true, preemptable: false };
}

/**
 * ```
 * | 0 0 0 | may pre-empt | pre-emptable | level - 1 (3) |
 * ```
 */
export function encodePriority({ level, mayPreempt, preemptable }: CallPriority): number {
  return (mayPreempt ? 0x10 : 0) | (preemptable ? 0x08 : 0) | (level - 1);
}

export function decodePriority(octet: number): CallPriority {
  return { level: (octet & 7) + 1, mayPreempt: (octet & 0x10) !== 0, preemptable: (octet & 0x08) !== 0 };
}
