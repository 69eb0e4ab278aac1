import { readdirSync, readFileSync } from 'node:fs';

/** Microseconds that the threads of these processes have been on a CPU, in user and kernel mode. Linux only. */
export function cpuTimeOf(pids: readonly number[]): number {
  const threads = pids.flatMap((pid) =>
    readdirSync(`/proc/${pid}/task`).map((thread) => `/proc/${pid}/task/${thread}`),
  );
  return threads.reduce((sum, thread) => sum + timeOf(thread), 0);
}

/** The same for a process's threads beside its first. */
export function sideThreadTimeOf(pid: number): number {
  return cpuTimeOf([pid]) - timeOf(`/proc/${pid}/task/${pid}`);
}

function timeOf(thread: string): number {
  return Number.parseInt(readFileSync(`${thread}/schedstat`, 'utf8')) / 1000;
}
