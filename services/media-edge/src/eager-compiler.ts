import { setFlagsFromString } from 'node:v8';

/** The first V8 with these flags, that of Node 22. */
const FIRST_V8 = 12;

/**
 * The path of a frame runs only 50 times a second for each talker, so V8 would take a minute of speech to optimise it.
 * Until then it is spread over far more memory, all of which has left the caches between two frames.
 */
export function optimiseEarly(): void {
  if (Number.parseInt(process.versions.v8) < FIRST_V8) return;
  setFlagsFromString('--invocation-count-for-maglev=30');
  setFlagsFromString('--minimum-invocations-after-ic-update=30');
}
