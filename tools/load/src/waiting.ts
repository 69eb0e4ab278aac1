import { StackError } from '@mcptt/stack';
import { sleep } from '@mcptt/time';

const POLL_MS = 50;

/** `what` ends the sentence "Waited in vain until". */
export async function until(what: string, isSo: () => boolean | Promise<boolean>, limitMs = 30_000): Promise<void> {
  for (const deadline = performance.now() + limitMs; !(await isSo()); await sleep(POLL_MS)) {
    if (performance.now() > deadline) throw new StackError(`Waited in vain until ${what}.`);
  }
}
