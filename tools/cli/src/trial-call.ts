// A call that proves a system: two users of its own, who each talk once.
import { randomBytes } from 'node:crypto';
import { FRAME_SAMPLES } from '@mcptt/audio';
import { SAMPLE_SPEECH } from '@mcptt/audio/node';
import type { BurstSummary, Call } from '@mcptt/client';
import type { ConnectOptions } from '@mcptt/client/node';
import { Fleet } from '@mcptt/fleet';
import { speechIn } from './arguments.js';
import { Crew, type Venue } from './crew.js';
import { within } from './deadline.js';
import { CommandError } from './errors.js';
import { Guests } from './guests.js';
import { speakAndRelease, takeFloor } from './speaking.js';

const STEP_LIMIT_MS = 15_000;
const FRAMES = 50;
const MEDIA_HINT = "Are media-edge's UDP ports open, and does it see the same source address as sip-edge?";

type Link = Pick<ConnectOptions, 'transport'>;

/** Prints each step with its time. Throws at the first that fails, and leaves the fleet as it was. */
export async function makeTrialCall(venue: Venue, link: Link, signal: AbortSignal): Promise<void> {
  const [guests, crew] = [new Guests(venue.api, 'The check'), new Crew(venue)];
  const id = `check-${randomBytes(3).toString('hex')}`;
  const [caller, callee, group] = [`caller.${id}`, `callee.${id}`, `group.${id}`];
  const fleet = Fleet.parse({
    // Having an organisation keeps them out of everybody else's calls.
    organisations: [{ id, name: 'mcptt check' }],
    users: [caller, callee].map((user) => ({ id: user, organisation: id })),
    groups: [{ id: group, organisation: id, members: [caller, callee] }],
  });
  const speech = (await speechIn(SAMPLE_SPEECH)).subarray(0, FRAMES * FRAME_SAMPLES);
  const step = async <Result>(what: string, work: () => Promise<Result>, hint = ''): Promise<Result> => {
    signal.throwIfAborted();
    const startedAt = performance.now();
    const result = await within(STEP_LIMIT_MS, `Nothing came of it in ${STEP_LIMIT_MS / 1000} s.`, work()).catch(
      (error: unknown) => {
        throw new CommandError(`The check failed at "${what}". ${(error as Error).message} ${hint}`.trim());
      },
    );
    console.log(`${(performance.now() - startedAt).toFixed(0).padStart(6)} ms  ${what}`);
    return result;
  };

  try {
    await guests.add(fleet, signal);
    const [first, second] = await step('two handsets register and affiliate', () =>
      Promise.all([crew.join(caller, [group], link), crew.join(callee, [group], link)]),
    );
    const invited = new Promise<Call>((resolve) => second.once('call', resolve));
    const outgoing = await step('one calls the group', () => first.call(group));
    const incoming = await step('the other is invited', () => invited);
    for (const [role, from, to] of [
      ['caller', outgoing, incoming],
      ['callee', incoming, outgoing],
    ] as const) {
      await step(`the ${role} gets the floor`, () => takeFloor(`The ${role}`, from), MEDIA_HINT);
      await step(`all ${FRAMES} frames of the ${role} are heard`, () => carry(speech, from, to), MEDIA_HINT);
    }
  } finally {
    await crew.dismiss();
    await guests.remove();
  }
  console.log(`Calls work through ${venue.servers.join(', ')}.`);
}

async function carry(speech: Int16Array, from: Call, to: Call): Promise<void> {
  let hasSound = false;
  to.on('audio', (samples) => (hasSound ||= samples.some((sample) => Math.abs(sample) > 500)));
  const heard = new Promise<BurstSummary & { hasSound: boolean }>((resolve) =>
    to.once('burstEnd', (summary) => resolve({ ...summary, hasSound })),
  );
  await speakAndRelease(from, speech);
  const burst = await heard;
  if (burst.frames !== FRAMES || burst.lost > 0)
    throw new CommandError(`${burst.frames} were played, and ${burst.lost} were lost.`);
  if (!burst.hasSound) throw new CommandError('They held only silence.');
}
