import { resolve as absolute } from 'node:path';
import { type Call, type Client, type Playing, RefusedError, type Ringing } from '@mcptt/client';
import { commentOn, printWithTime } from './commentary.js';
import { CommandError } from './errors.js';
import { interruption } from './interruption.js';
import { speakAndRelease, takeFloor } from './speaking.js';
import { WavRecorder } from './wav-recorder.js';
import { placeOf } from './wording.js';

const REJOIN_MS = 1000;

export const ANSWERS = ['accept', 'reject', 'ignore'] as const;

export interface ListenerOptions {
  out?: string;
  losingAudio?: string;
  answer: (typeof ANSWERS)[number];
  reply?: Int16Array | undefined;
  bursts?: number;
  seconds?: number;
}

/** A handset that is left switched on, with a WAV file for a loudspeaker. */
export class Listener {
  #losing: WavRecorder | undefined;
  #chatGroups: string[] = [];
  #willRejoin = false;
  #bursts = 0;
  #listening = true;
  #finish: () => void = () => undefined;
  #fail: (error: unknown) => void = () => undefined;

  constructor(
    private readonly client: Client,
    /** The most important first. */
    private readonly groups: readonly string[],
    private readonly options: ListenerOptions,
  ) {}

  async run(): Promise<void> {
    const { client, groups } = this;
    const done = new Promise<void>((resolve, reject) => ([this.#finish, this.#fail] = [resolve, reject]));
    commentOn(client, (sentence) => this.#say(sentence), groups.length === 1 ? groups[0] : undefined);
    // A system call may have reached the handset already.
    for (const call of client.calls) this.#follow(call);
    client.on('call', (call) => this.#follow(call));
    client.on('ringing', (ringing) => this.#answer(ringing));
    client.on('regroup', () => this.#rejoinSoon());
    client.on('mode', () => void this.#findChatGroups().then(() => this.#rejoinSoon(), this.#complain));
    client.on('closed', (error) => error && this.#fail(error));
    void interruption().then(this.#finish);
    try {
      const [recorders] = await Promise.all([this.#start(), done]);
      for (const recorder of recorders) this.#say(recorder.close());
    } finally {
      this.#listening = false;
    }
  }

  async #start(): Promise<WavRecorder[]> {
    const { client, groups, options } = this;
    const { out = this.#defaultPath(), losingAudio, seconds } = options;
    if (losingAudio !== undefined && absolute(losingAudio) === absolute(out))
      throw new CommandError('--out and --losing-audio must be different files.');
    await this.#findChatGroups();
    const monitor = await client.monitor(groups);

    // Opened only now, so that a refusal leaves existing files as they were.
    const recorder = new WavRecorder(out);
    if (losingAudio !== undefined) this.#losing = new WavRecorder(losingAudio);
    monitor.on('audio', recorder.sink(this.#fail));
    monitor.on('playing', (playing, interrupted) => {
      if (interrupted) this.#say(`Playing ${burstOf(playing)}, instead of ${burstOf(interrupted)}.`);
    });
    monitor.on('missed', () => this.#rejoinSoon());

    const what = groups.length > 0 ? `to ${groups.join(', ')}` : 'for private and system calls';
    this.#say(`${client.user} is listening ${what}, and writing ${out}.`);
    if (seconds) setTimeout(this.#finish, seconds * 1000).unref();
    return this.#losing ? [recorder, this.#losing] : [recorder];
  }

  /** Off the network there are none. */
  async #findChatGroups(): Promise<void> {
    const directory = await this.client.directory();
    this.#chatGroups = this.groups.filter((group) => directory.byId(group)?.type === 'chat');
  }

  #defaultPath(): string {
    const time = new Date().toISOString().replace(/\D/g, '').slice(0, 14);
    return `${`${this.groups[0] ?? 'calls'}-${this.client.user}`.replace(/[^\w.+-]/g, '_')}-${time}.wav`;
  }

  #follow(call: Call): void {
    const { reply, losingAudio, bursts } = this.options;
    if (losingAudio !== undefined) call.on('losingAudio', (samples) => this.#losing?.sink(this.#fail)(samples));
    call.on('burstEnd', () => ++this.#bursts === bursts && this.#finish());
    call.on('ended', () => this.#rejoinSoon());
    if (!reply || call.info.type !== 'private') return;
    const speak = (): void => void this.#reply(call, reply).catch(this.#complain);
    if (call.info.duplex) speak();
    else call.once('burstEnd', speak);
  }

  async #reply(call: Call, speech: Int16Array): Promise<void> {
    await takeFloor(this.client.user, call);
    await speakAndRelease(call, speech);
  }

  #answer(ringing: Ringing): void {
    if (this.options.answer === 'accept') ringing.accept().catch(this.#complain);
    else if (this.options.answer === 'reject') ringing.reject();
  }

  /**
   * Nobody is invited to a chat call. One that is merged into another is tried again when that is undone, and one that a
   * relay refuses when the mode changes.
   */
  #rejoinSoon(): void {
    if (this.#willRejoin) return;
    this.#willRejoin = true;
    setTimeout(() => {
      this.#willRejoin = false;
      for (const group of this.#listening ? this.#chatGroups : []) {
        this.client.call(group, { type: 'chat' }).catch((error: unknown) => {
          const hasToWait =
            error instanceof RefusedError && (error.reason === 'regrouped' || this.client.mode === 'relayed');
          if (!hasToWait) this.#rejoinSoon();
        });
      }
    }, REJOIN_MS).unref();
  }

  readonly #complain = (error: unknown): void => this.#say((error as Error).message);

  #say(sentence: string): void {
    if (this.#listening) printWithTime(sentence);
  }
}

function burstOf({ call, talker = 'somebody' }: Playing): string {
  return `${talker} ${placeOf(call)}`;
}
