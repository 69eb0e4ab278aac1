const ORDER = new Intl.Collator(undefined, { numeric: true });

/** Without case and accents. */
export function folded(text: string): string {
  return text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
}

/** Whether a folded text has every word of the query. */
export function matcherOf(query: string): (text: string) => boolean {
  const words = folded(query).split(/\s+/).filter(Boolean);
  return (text) => words.every((word) => text.includes(word));
}

/** `team-9` comes before `team-10`, and what is empty comes first. */
export function compare(a: string | number | undefined, b: string | number | undefined): number {
  return typeof a === 'number' && typeof b === 'number' ? a - b : ORDER.compare(String(a ?? ''), String(b ?? ''));
}
