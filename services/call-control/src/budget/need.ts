/** Bearers by area. An area with none is left out. */
export type Need = Record<string, number>;

/** An area may be called "constructor". */
export function amount(need: Need, area: string): number {
  return Object.hasOwn(need, area) ? (need[area] ?? 0) : 0;
}

export function areasOf(need: Need): string[] {
  return Object.keys(need);
}

export function combine(a: Need, b: Need, operation: (a: number, b: number) => number): Need {
  const entries = [...new Set([...areasOf(a), ...areasOf(b)])].map(
    (area) => [area, operation(amount(a, area), amount(b, area))] as const,
  );
  return Object.fromEntries(entries.filter(([, count]) => count > 0));
}

export function covers(held: Need, need: Need): boolean {
  return areasOf(need).every((area) => amount(held, area) >= amount(need, area));
}

export function needOf(users: readonly { area?: string | undefined }[]): Need {
  const counts = new Map<string, number>();
  for (const { area } of users) if (area !== undefined) counts.set(area, (counts.get(area) ?? 0) + 1);
  return Object.fromEntries(counts);
}

/** The first of `candidates` that `allowance` has room for, beside those who are `present`. */
export function fitting<User extends { area?: string | undefined }>(
  candidates: readonly User[],
  present: readonly User[],
  allowance: Need,
): User[] {
  const left = new Map(Object.entries(combine(allowance, needOf(present), (a, b) => a - b)));
  return candidates.filter(({ area }) => {
    if (area === undefined) return true;
    left.set(area, (left.get(area) ?? 0) - 1);
    return (left.get(area) ?? 0) >= 0;
  });
}
