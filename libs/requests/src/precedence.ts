/** From the least to the most urgent. Any urgency outranks any number. */
export const URGENCIES = ['normal', 'imminent-peril', 'emergency', 'system'] as const;
export type Urgency = (typeof URGENCIES)[number];

export interface Precedence {
  /** Absent means normal. */
  urgency?: Urgency | undefined;
  priority: number;
}

export function urgencyRank({ urgency = 'normal' }: Pick<Precedence, 'urgency'>): number {
  return URGENCIES.indexOf(urgency);
}

/** Above zero if `a` goes before `b`, and zero if they are equals. */
export function comparePrecedence(a: Precedence, b: Precedence): number {
  return urgencyRank(a) - urgencyRank(b) || a.priority - b.priority;
}
