/** An axis. `place` gives 0 for its foot and 1 for its top. */
export interface Scale {
  ticks: number[];
  place(value: number): number;
}

/** From 0 to a round number, whose half is whole if `highest` is 2 or more. */
export function linearScale(highest: number): Scale {
  const unit = 10 ** Math.floor(Math.log10(Math.max(highest, 2) / 2));
  const half = unit * ([1, 2, 3, 4, 5, 6, 8].find((factor) => 2 * factor * unit >= highest) ?? 10);
  return { ticks: [0, half, 2 * half], place: (value) => value / (2 * half) };
}

/** From 1 to a power of ten. It shows both a time of a few milliseconds and a limit of hundreds. */
export function logScale(highest: number): Scale {
  const decades = Math.max(Math.ceil(Math.log10(highest)), 1);
  return {
    ticks: Array.from({ length: decades + 1 }, (_, power) => 10 ** power),
    place: (value) => Math.log10(Math.max(value, 1)) / decades,
  };
}

const DIGITS = new Intl.NumberFormat('en', { maximumFractionDigits: 1 });
const SMALL = new Intl.NumberFormat('en', { maximumSignificantDigits: 1 });

/** What is small is not rounded to nothing. */
export function figure(value: number): string {
  return (value > 0 && value < 0.1 ? SMALL : DIGITS).format(value);
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${figure(count)} ${count === 1 ? one : many}`;
}

export function clockTime(at: number): string {
  return new Date(at).toLocaleTimeString('en-GB');
}
