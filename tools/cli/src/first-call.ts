import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { joinSamples, SAMPLE_RATE, writeWav } from '@mcptt/audio';
import { SAMPLE_SPEECH } from '@mcptt/audio/node';
import type { BurstSummary, Call, GroupType, Client } from '@mcptt/client';

import { type Fleet, membersOf } from '@mcptt/fleet';
import type { Stack } from '@mcptt/stack';
import { speechIn } from './arguments.js';
import { Crew } from './crew.js';
import { within } from './deadline.js';
import { CommandError } from './errors.js';
import { takeFloor } from './speaking.js';
import { venueOf } from './targets.js';
import { counted } from './wording.js';

const MAX_LISTENERS = 3;
const LIMIT_MS = 30_000;

export interface Cast {
  group: string;
  type: GroupType;
  talker: string;
  listeners: [string, ...string[]];
}

/** Who could make a call in this fleet. A prearranged group is preferred, since it shows the invitations. */
export function castFrom({ groups }: Fleet): Cast | undefined {
  const casts = groups.flatMap((group): Cast[] => {
    const members = membersOf(group);
    const talker = members.find(({ receiveOnly }) => !receiveOnly)?.id;
    const [first, ...more] = members.map(({ id }) => id).filter((id) => id !== talker);
    if (group.disabled || group.type === 'open' || group.type === 'system' || !talker || !first) return [];
    return [{ group: group.id, type: group.type, talker, listeners: [first, ...more.slice(0, MAX_LISTENERS - 1)] }];
  });
  return casts.find(({ type }) => type === 'prearranged') ?? casts[0];
}

/** One call through the running services, by the SDK, with each step printed as it happens. */
export async function makeFirstCall(stack: Stack, cast: Cast, directory: string): Promise<void> {
  const crew = new Crew(venueOf(stack.manifest));
  const join = (user: string): Promise<Client> => crew.join(user, [cast.group]);
  const run = async (): Promise<void> => {
    const [talker, listeners] = [await join(cast.talker), await Promise.all(cast.listeners.map(join))];
    await new FirstCall(cast).run(talker, listeners, directory);
  };
  try {
    await within(LIMIT_MS, `it was not over after ${LIMIT_MS / 1000} s`, run());
  } catch (error) {
    throw new CommandError(`The first call failed: ${(error as Error).message}`);
  } finally {
    await crew.dismiss();
  }
}

interface Heard extends BurstSummary {
  firstFrameAt: number;
  sound: Int16Array;
}

class FirstCall {
  #pressedAt: number | undefined;

  constructor(private readonly cast: Cast) {}

  async run(talker: Client, listeners: Client[], directory: string): Promise<void> {
    const { group, type } = this.cast;
    const speech = await speechIn(SAMPLE_SPEECH);
    const hearing = listeners.map(
      (client) =>
        new Promise<Heard>((resolve) => client.once('call', (call) => this.#hear(client.user, call, resolve))),
    );
    if (type === 'chat') for (const client of listeners) await client.call(group, { type });
    console.log(`A first call: ${talker.user} talks to ${this.cast.listeners.join(', ')} in the group ${group}.`);

    this.#pressedAt = performance.now();
    this.#note(talker.user, 'presses the button');
    const call = await talker.call(group, { type, press: true });
    await takeFloor(talker.user, call);
    const grantedAt = this.#note(talker.user, `has the floor, and speaks (${call.format.codec})`);
    await call.speak(speech);
    this.#note(talker.user, 'releases the button');
    await call.release();

    const heard = await Promise.all(hearing);
    const file = join(directory, 'first-call.wav');
    await writeFile(file, writeWav(heard[0]?.sound ?? new Int16Array()));
    const lastFirstFrame = Math.max(...heard.map(({ firstFrameAt }) => firstFrameAt));
    console.log(`
  Access time   ${grantedAt.toFixed(0).padStart(4)} ms from the press to the grant, with the call's set-up
  Heard by all  ${lastFirstFrame.toFixed(0).padStart(4)} ms from the press to the first frame, with the jitter buffer
  ${file} has the ${(speech.length / SAMPLE_RATE).toFixed(1)} s that ${this.cast.listeners[0]} heard.
`);
  }

  #hear(user: string, call: Call, done: (heard: Heard) => void): void {
    const pieces: Int16Array[] = [];
    let firstFrameAt = 0;
    if (call.info.direction === 'incoming') this.#note(user, 'is invited, and answers');
    call.on('burstStart', (talker) => (firstFrameAt = this.#note(user, `hears ${talker ?? 'somebody'}`)));
    call.on('audio', (samples) => pieces.push(samples));
    call.on('burstEnd', (summary) => {
      this.#note(user, `has heard ${counted(summary.frames, 'frame')}, ${summary.lost} lost`);
      done({ ...summary, firstFrameAt, sound: joinSamples(pieces) });
    });
  }

  #note(who: string, what: string): number {
    const at = performance.now() - (this.#pressedAt ?? performance.now());
    console.log(`  ${at.toFixed(0).padStart(5)} ms  ${who} ${what}`);
    return at;
  }
}
