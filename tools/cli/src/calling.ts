// What "talk" and "call" have in common: how a call is asked for, and the one burst that is said in it.
import { SAMPLE_RATE } from '@mcptt/audio';
import type { Call, PressOptions, RetryPolicy, SetUpOptions } from '@mcptt/client';
import { MAX_REPEATS } from '@mcptt/requests';
import type { Command } from 'commander';
import { wholeNumber } from './arguments.js';
import { CommandError } from './errors.js';
import { speakAndRelease, takeFloor } from './speaking.js';
import { placeOf, PROGRESS, talkTimeLeft, waitingForFloor } from './wording.js';

const RETRY_INTERVAL_MS = 1000;

export interface CallingOptions {
  retry?: number;
  retryInterval?: number;
  priority?: number;
}

export function withCallingOptions(command: Command): Command {
  return command
    .argument('[file]', 'a WAV file, or - for standard input; by default a sample sentence')
    .option('--priority <n>', "ask for the floor with less than the user's own priority", wholeNumber(1, 255))
    .option('--retry <n>', 'repeat a request for bearers or the floor that is denied', wholeNumber(0, MAX_REPEATS))
    .option(
      '--retry-interval <ms>',
      `from a denial to the next attempt; ${RETRY_INTERVAL_MS} by default`,
      wholeNumber(0, 600_000),
    )
    .hook('preAction', (self) => {
      const { retry, retryInterval } = self.opts<CallingOptions>();
      if (retryInterval !== undefined && retry === undefined) throw new CommandError('--retry-interval needs --retry.');
    });
}

function retryOf({ retry = 0, retryInterval = RETRY_INTERVAL_MS }: CallingOptions): RetryPolicy {
  return { times: retry, intervalMs: retryInterval };
}

export function setUpOf(options: CallingOptions): SetUpOptions & { press: boolean } {
  return {
    // A request that goes with the INVITE has no priority of its own.
    press: options.priority === undefined,
    retry: retryOf(options),
    onProgress: (progress) => console.log(PROGRESS[progress]),
  };
}

/** Says `speech` as one burst, and prints how that goes. */
export async function transmit(
  user: string,
  call: Call,
  speech: Int16Array,
  pressedAt: number,
  options: CallingOptions,
): Promise<void> {
  const seconds = (speech.length / SAMPLE_RATE).toFixed(1);
  if (call.info.duplex) {
    await speakAndRelease(call, speech);
    return console.log(`Said ${seconds} s.`);
  }
  call.on('queued', (position) => console.log(waitingForFloor(position)));
  call.on('warning', (left) => console.log(talkTimeLeft(left)));
  call.on('overridden', (by) => console.log(`${by ?? 'Somebody'} is talking over ${user}, who keeps the floor.`));
  const press: PressOptions = { priority: options.priority, retry: retryOf(options) };
  await takeFloor(user, call, press);
  const traits = `${call.format.codec}${call.info.isEncrypted ? ', encrypted' : ''}`;
  const waited = Math.round(performance.now() - pressedAt);
  console.log(`${user} has the floor ${placeOf(call)}, ${waited} ms after the press (${traits}).`);
  await speakAndRelease(call, speech);
  console.log(`Said ${seconds} s, and released the floor.`);
}
