// What stands in for the ProSe per-packet priority on an IP link. No standard maps one to the other.
import type { CallPriority } from './priority.js';

/**
 * ```
 * | level - 1 (3) | pre-emptable | may not pre-empt | 0 |
 * ```
 * Each level has a class of its own (RFC 2474). The next two bits are where RFC 2597 has the drop precedence, so within
 * a class a pre-emptable call's packets are the first to go.
 */
export function dscpOf({ level, mayPreempt, preemptable }: CallPriority): number {
  return ((level - 1) << 3) | (preemptable ? 4 : 0) | (mayPreempt ? 0 : 2);
}

/** Linux's `SO_PRIORITY`: best effort, interactive bulk or interactive. The rest rank lower, or need privileges. */
export function socketPriorityOf({ level }: CallPriority): number {
  if (level >= 6) return 6;
  return level >= 3 ? 4 : 0;
}
