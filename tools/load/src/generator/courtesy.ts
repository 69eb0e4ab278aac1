import { writeFile } from 'node:fs/promises';
import { setPriority } from 'node:os';
import { sleep } from '@mcptt/time';

const NICE = 3;
/** Linux takes one such write in this time, from all processes together. */
const RETRY = { attempts: 10, pauseMs: 120 };

/** Real listeners take no processor time from the servers. Where ours share a machine with them, they go last. */
export async function giveWayToServers(): Promise<void> {
  try {
    setPriority(NICE);
  } catch {
    // It is nicer than that already.
    return;
  }
  // Priorities count only within a session. Between sessions, this does.
  for (let attempt = 0; attempt < RETRY.attempts; attempt++) {
    const failure = await writeFile('/proc/self/autogroup', String(NICE)).catch((error: unknown) => error);
    if ((failure as NodeJS.ErrnoException | undefined)?.code !== 'EAGAIN') return;
    await sleep(RETRY.pauseMs);
  }
}
