// Summing samples up, and setting them out.

export function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? NaN) + (sorted[Math.ceil(middle)] ?? NaN)) / 2;
}

/** The least sample that this share of them does not exceed. A miss is `Infinity`, and so counts. */
export function percentile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.max(Math.ceil(share * values.length) - 1, 0)] ?? NaN;
}

export function shareWithin(values: readonly number[], limit: number): number {
  return values.filter((value) => value <= limit).length / values.length;
}

export function ms(value: number): string {
  return Number.isFinite(value) ? `${value.toFixed(value < 10 ? 1 : 0)} ms` : Number.isNaN(value) ? '-' : 'never';
}

export function megabytes(octets: number): string {
  return `${(octets / 1e6).toFixed(0)} MB`;
}

/** Rounded down, so that it never looks better than it was. */
export function percent(share: number): string {
  return `${(Math.floor(share * 10_000) / 100).toFixed(2)}%`;
}

/** The first column is set left, and the others right. */
export function table(rows: readonly (readonly (string | number)[])[]): string {
  const widthOf = (column: number): number => Math.max(...rows.map((row) => String(row[column] ?? '').length));
  const cell = (value: string | number, column: number): string =>
    column === 0 ? String(value).padEnd(widthOf(0)) : String(value).padStart(widthOf(column) + 3);
  return rows.map((row) => row.map(cell).join('').trimEnd()).join('\n');
}

export interface Limit {
  what: string;
  isMet: boolean;
}

export function verdicts(limits: readonly Limit[]): string {
  return limits.map(({ what, isMet }) => `${isMet ? 'met   ' : 'MISSED'}  ${what}`).join('\n');
}
