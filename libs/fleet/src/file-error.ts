const MAX_PROBLEMS_SHOWN = 20;
const MAX_QUOTED_LENGTH = 40;

export interface FileProblem {
  /** Or the row of a sheet, from 1. Without it, the cause concerns the whole file. */
  line?: number | undefined;
  cause: string;
}

/** A file that cannot be used. Each line of the message is `FILE:LINE: cause`, or for a sheet `FILE: row N: cause`. */
export class FleetFileError extends Error {
  override readonly name = 'FleetFileError';

  constructor(file: string, problems: readonly FileProblem[], unit: 'line' | 'row' = 'line') {
    const placeOf = (line: number | undefined): string =>
      line === undefined ? file : unit === 'row' ? `${file}: row ${line}` : `${file}:${line}`;
    const lines = problems
      .toSorted((a, b) => (a.line ?? 0) - (b.line ?? 0))
      .slice(0, MAX_PROBLEMS_SHOWN)
      .map(({ line, cause }) => `${placeOf(line)}: ${cause}`);
    const more = problems.length - lines.length;
    super([...lines, ...(more > 0 ? [`... and ${more} more`] : [])].join('\n'));
  }
}

/** Somebody's text in a message: short, on one line, and with nothing in it that a terminal would obey. */
export function quoted(text: string, most = MAX_QUOTED_LENGTH): string {
  const shown = JSON.stringify(text.length > most ? `${text.slice(0, most)}...` : text);
  return shown.replace(/[\x7f-\x9f\u2028-\u202e]/g, (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
