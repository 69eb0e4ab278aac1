import { setTimeout as sleep } from 'node:timers/promises';

export { sleep };

/** Generous, since it only decides how long a failing test takes. */
const PATIENCE_MS = 30_000;

/** The first truthy result of `look`. */
export async function until(look, patience = PATIENCE_MS) {
  for (const deadline = Date.now() + patience; Date.now() < deadline; await sleep(20)) {
    const seen = await look();
    if (seen) return seen;
  }
  throw new Error(`Waited in vain for ${look}`);
}

/** The first argument of the next such event. */
export function next(emitter, event) {
  return new Promise((resolve, reject) => {
    const limit = setTimeout(() => reject(new Error(`No "${event}" event came.`)), PATIENCE_MS).unref();
    emitter.once(event, (value) => {
      clearTimeout(limit);
      resolve(value);
    });
  });
}
