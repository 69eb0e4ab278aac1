import { readdirSync, readFileSync } from 'node:fs';

/** Microseconds that the threads of these processes have been on a CPU, in user and kernel mode. Linux only. */
export function cpuTimeOf(pids: readonly number[]): number {
  const threads = pids.flatMap((pid) =>
    readdirSync(`/proc/${pid}/task`).map((thread) => `/proc/${pid}/task/${thread}`),
  );
  return threads.reduce((sum, thread) => sum + Number.parseInt(readFileSync(`${thread}/schedstat`, 'utf8')), 0) / 1000;
}
