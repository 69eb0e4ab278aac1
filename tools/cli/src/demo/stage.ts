import { setTimeout as sleep } from 'node:timers/promises';
import { SAMPLE_RATE } from '@mcptt/audio';
import type { Call, CallOptions, Client, Reach } from '@mcptt/client';
import type { Ether, Radio } from '@mcptt/radio';
import { speakAndRelease, takeFloor } from '../speaking.js';
import { ofReach, PROGRESS } from '../wording.js';
import { type Cast, type Role, ROLES } from './cast.js';
import type { Narrator } from './narrator.js';

const POLL_MS = 10;
const LINE_SAMPLES = 1.4 * SAMPLE_RATE;
const WORD_SAMPLES = 0.6 * SAMPLE_RATE;

export interface Scene {
  title: string;
  /** What the actors are about to try. What comes of it is for the narrator alone to say. */
  premise: string;
  /** Begins with no call running. It waits for what it means to show, and so fails if that does not happen. */
  play(stage: Stage): Promise<void>;
}

/** What a scene can do. It has no way to print. */
export class Stage {
  /** For each role, the talkers whose bursts it has played to the end since they last spoke. */
  readonly #heard = new Map(ROLES.map((role) => [role, new Set<string | undefined>()]));
  #lines = 0;

  constructor(
    private readonly cast: Cast,
    readonly handsets: Record<Role, Client>,
    private readonly radios: ReadonlyMap<Role, Radio>,
    private readonly ether: Ether,
    private readonly narrator: Narrator,
    readonly speech: Int16Array,
    private readonly signal: AbortSignal,
  ) {
    for (const [role, talkers] of this.#heard) {
      narrator.follow(role, handsets[role], radios.get(role));
      handsets[role].on('call', (call) => call.on('burstEnd', ({ talker }) => talkers.add(talker)));
    }
  }

  id(name: string): string {
    return this.cast.id(name);
  }

  radioOf(role: Role): Radio {
    const radio = this.radios.get(role);
    if (!radio) throw new Error(`${role} has no emulated radio.`);
    return radio;
  }

  /** The start of the sample, for a scene that is about the way and not the speech. */
  get word(): Int16Array {
    return this.speech.subarray(0, WORD_SAMPLES);
  }

  /** From now on, only handsets that are together in one of these hear each other on the sidelink. */
  place(...together: Role[][]): void {
    this.ether.partition(...together);
  }

  /** Asks the range question, until the answer is `way`. */
  async reach(role: Role, other: Role, way: Reach['way']): Promise<void> {
    for (let answer; answer?.way !== way; await this.pause(POLL_MS)) {
      answer = await this.handsets[role].reach(this.id(other));
      this.narrator.tell(role, ofReach(other, answer));
    }
  }

  /** Presses the button in a group. */
  call(role: Role, group: string, options: CallOptions = {}): Promise<Call> {
    return this.handsets[role].call(this.id(group), {
      press: true,
      ...options,
      onProgress: (progress) => {
        this.narrator.tell(role, PROGRESS[progress]);
        options.onProgress?.(progress);
      },
    });
  }

  /** The role's part in a group's call, once it has been invited. */
  callOf(role: Role, group: string): Promise<Call> {
    return this.until(() => this.handsets[role].calls.find((call) => call.group === this.id(group)));
  }

  /** Says the next piece of the sample, or `words`, and waits until the listeners have heard it. */
  async say(role: Role, call: Call, listeners: readonly Role[], words?: Int16Array): Promise<void> {
    await takeFloor(role, call);
    for (const talkers of this.#heard.values()) talkers.delete(this.id(role));
    const from = (this.#lines++ % Math.floor(this.speech.length / LINE_SAMPLES)) * LINE_SAMPLES;
    await speakAndRelease(call, words ?? this.speech.subarray(from, from + LINE_SAMPLES));
    await this.until(() => listeners.every((listener) => this.#heard.get(listener)?.has(this.id(role))));
  }

  /** The first result of `look` that is truthy. */
  async until<Seen>(look: () => Seen | undefined | false): Promise<Seen> {
    for (;;) {
      const seen = look();
      if (seen) return seen;
      await this.pause(POLL_MS);
    }
  }

  pause(ms: number): Promise<void> {
    return sleep(ms, undefined, { signal: this.signal });
  }

  async hangUpAll(): Promise<void> {
    await Promise.all(ROLES.flatMap((role) => this.handsets[role].calls.map((call) => call.hangUp())));
  }
}
