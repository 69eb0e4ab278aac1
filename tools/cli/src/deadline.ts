import { CommandError } from './errors.js';

/** The outcome of `work`, unless it takes longer than the limit. Nothing stops the work itself. */
export function within<Result>(limitMs: number, complaint: string, work: Promise<Result>): Promise<Result> {
  let timer: NodeJS.Timeout | undefined;
  const tooLate = new Promise<never>((_resolve, reject) => {
    timer = setTimeout(() => reject(new CommandError(complaint)), limitMs).unref();
  });
  return Promise.race([work, tooLate]).finally(() => clearTimeout(timer));
}
