import { SAMPLE_RATE } from '@mcptt/audio';
import { SAMPLE_SPEECH } from '@mcptt/audio/node';
import type { Client } from '@mcptt/client';
import { Command } from 'commander';
import { speechIn } from '../arguments.js';
import { CommandError } from '../errors.js';
import { interruption } from '../interruption.js';
import { connectHandset, type HandsetOptions, withHandsetOptions } from '../targets.js';
import { WHY_DENIED, WHY_REVOKED } from '../wording.js';

/** The SDK bounds what may wait to be sent, so a long file is handed over in pieces. */
const PIECE_SAMPLES = 60 * SAMPLE_RATE;

export function talkCommand(): Command {
  return withHandsetOptions(new Command('talk'))
    .description('press the button in a group, say a WAV file, and release')
    .argument('<group>')
    .argument('[file]', 'a WAV file, or - for standard input; by default a sample sentence')
    .action(async (group: string, file: string | undefined, options: HandsetOptions) => {
      const speech = await speechIn(file ?? SAMPLE_SPEECH);
      const client = await connectHandset(options);
      const interrupted = interruption().then(() => Promise.reject(new CommandError('Interrupted.')));
      await Promise.race([talk(client, group, speech), interrupted]).finally(() => client.close());
    });
}

async function talk(client: Client, group: string, speech: Int16Array): Promise<void> {
  await client.affiliate(group);
  const pressedAt = performance.now();
  const call = await client.call(group, { press: true });
  let cutOff = 'the call ended';
  call.on('queued', (position) =>
    console.log(`Waiting for the floor${position ? `, number ${position} in the queue` : ''}.`),
  );
  call.on('revoked', (cause) => (cutOff = WHY_REVOKED[cause]));

  const outcome = await call.press();
  if (!outcome.granted)
    throw new CommandError(`${client.user} may not talk in ${group}: ${WHY_DENIED[outcome.cause]}.`);
  const grantedAt = performance.now();
  console.log(
    `${client.user} has the floor in ${group}, ${Math.round(grantedAt - pressedAt)} ms after the press (${call.format.codec}).`,
  );
  for (let at = 0; at < speech.length; at += PIECE_SAMPLES) {
    if (await call.speak(speech.subarray(at, at + PIECE_SAMPLES))) continue;
    throw new CommandError(`Cut off after ${((performance.now() - grantedAt) / 1000).toFixed(1)} s: ${cutOff}.`);
  }
  await call.release();
  console.log(`Said ${(speech.length / SAMPLE_RATE).toFixed(1)} s, and released the floor.`);
}
