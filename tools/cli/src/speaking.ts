import { SAMPLE_RATE } from '@mcptt/audio';
import type { Call, PressOptions } from '@mcptt/client';
import type { RevokeCause } from '@mcptt/rtp';
import { CommandError } from './errors.js';
import { placeOf, WHY_DENIED, WHY_ENDED, WHY_REVOKED } from './wording.js';

/** The SDK bounds what may wait to be sent, so a long file is handed over in pieces. */
const PIECE_SAMPLES = 60 * SAMPLE_RATE;

/** Waits in the queue if need be. A denial is an error. */
export async function takeFloor(user: string, call: Call, options?: PressOptions): Promise<void> {
  const outcome = await call.press(options);
  if (!outcome.granted) throw new CommandError(`${user} may not talk ${placeOf(call)}: ${WHY_DENIED[outcome.cause]}.`);
}

/** For one who has the floor. Being cut off is an error. */
export async function speakAndRelease(call: Call, speech: Int16Array): Promise<void> {
  const startedAt = performance.now();
  let revoked: RevokeCause | undefined;
  const onRevoked = (cause: RevokeCause): void => void (revoked = cause);
  call.once('revoked', onRevoked);
  for (let at = 0; at < speech.length; at += PIECE_SAMPLES) {
    if (await call.speak(speech.subarray(at, at + PIECE_SAMPLES))) continue;
    const seconds = ((performance.now() - startedAt) / 1000).toFixed(1);
    throw new CommandError(`Cut off after ${seconds} s: ${await whyCutOff(call, revoked)}.`);
  }
  call.off('revoked', onRevoked);
  await call.release();
}

async function whyCutOff(call: Call, revoked: RevokeCause | undefined): Promise<string> {
  if (revoked) return WHY_REVOKED[revoked];
  return call.isActive ? 'the floor was lost' : `the call ended, since ${WHY_ENDED[await call.ended]}`;
}
