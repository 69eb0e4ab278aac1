import { FRAME_MS, joinSamples } from '@mcptt/audio';
import type { Call } from '@mcptt/client';
import { type Clock, type Millis, Timers } from '@mcptt/time';
import { DENIALS, REVOCATIONS } from './phrases.js';

/** What is said between the press and the grant is kept, up to this much. It delays the rest of the burst. */
export const EARLY_MS = 1000;
/** The last syllable is still on its way from the microphone when the key comes up. */
export const TAIL_MS = 120;
const REFUSAL_SHOWN_MS = 4000;

export type KeyState =
  | { phase: 'up' | 'asking' }
  | { phase: 'queued'; position: number | undefined }
  | { phase: 'talking'; until: Millis | undefined }
  | { phase: 'refused'; cause: string };

export type Floor = Pick<Call, 'press' | 'speak' | 'release' | 'on' | 'off'>;

interface Press {
  readonly over: AbortController;
  readonly early: Int16Array[];
  call?: Floor;
  /** Settles when all that the microphone has given has been sent. */
  sent?: Promise<unknown>;
  isFinishing?: boolean;
}

/** The push-to-talk key. However a press ends, the floor is given back. */
export class TalkKey {
  #state: KeyState = { phase: 'up' };
  #press: Press | undefined;
  readonly #timers: Timers<'tail' | 'shown'>;

  constructor(
    private readonly clock: Clock,
    private readonly onChange: (state: KeyState, before: KeyState) => void,
  ) {
    this.#timers = new Timers(clock);
  }

  get state(): KeyState {
    return this.#state;
  }

  get isBusy(): boolean {
    return this.#press !== undefined;
  }

  /** @param open gives the call, which it may have to place first */
  down(open: (signal: AbortSignal) => Promise<Floor>, priority?: number): void {
    this.drop();
    const press: Press = { over: new AbortController(), early: [] };
    this.#press = press;
    this.#enter({ phase: 'asking' });
    this.#ask(press, open, priority).catch((error: unknown) => this.#refuse(press, (error as Error).message));
  }

  hear(samples: Int16Array): void {
    const press = this.#press;
    if (!press || press.isFinishing) return;
    if (this.#state.phase === 'talking') this.#speak(press, samples);
    else if (this.#state.phase === 'asking' && press.early.push(samples) > EARLY_MS / FRAME_MS) press.early.shift();
  }

  /** What has been said is still sent. */
  up(): void {
    const press = this.#press;
    if (this.#state.phase !== 'talking' || !press) return this.drop();
    this.#timers.start('tail', TAIL_MS, () => {
      press.isFinishing = true;
      void Promise.resolve(press.sent).then(() => press === this.#press && this.drop());
    });
  }

  /** Gives the floor back at once. */
  drop(): void {
    const press = this.#press;
    if (!press) return;
    this.#press = undefined;
    press.over.abort();
    void press.call?.release();
    this.#enter({ phase: 'up' });
  }

  async #ask(press: Press, open: (signal: AbortSignal) => Promise<Floor>, priority: number | undefined): Promise<void> {
    const { signal } = press.over;
    const call = await open(signal);
    // Placing the call has asked for the floor too.
    if (press !== this.#press) return this.#press?.call === call ? undefined : call.release();
    press.call = call;

    const onQueued = (position: number | undefined): void => {
      press.early.length = 0;
      this.#enter({ phase: 'queued', position });
    };
    const onRevoked = (cause: keyof typeof REVOCATIONS): void => this.#refuse(press, REVOCATIONS[cause]);
    const onEnded = (): void => this.#refuse(press, DENIALS['call-ended']);
    call.on('queued', onQueued).on('revoked', onRevoked).on('ended', onEnded);
    signal.addEventListener('abort', () => {
      call.off('queued', onQueued).off('revoked', onRevoked).off('ended', onEnded);
    });

    const outcome = await call.press({ priority });
    if (signal.aborted) return;
    if (!outcome.granted) return this.#refuse(press, DENIALS[outcome.cause]);
    this.#enter({ phase: 'talking', until: outcome.seconds && this.clock.now() + 1000 * outcome.seconds });
    this.#speak(press, joinSamples(press.early.splice(0)));
  }

  #speak(press: Press, samples: Int16Array): void {
    press.sent = press.call?.speak(samples).catch((error: unknown) => this.#refuse(press, (error as Error).message));
  }

  #refuse(press: Press, cause: string): void {
    if (press !== this.#press) return;
    this.drop();
    this.#enter({ phase: 'refused', cause });
    this.#timers.start('shown', REFUSAL_SHOWN_MS, () => this.#enter({ phase: 'up' }));
  }

  #enter(state: KeyState): void {
    const before = this.#state;
    this.#timers.stopAll();
    this.#state = state;
    this.onChange(state, before);
  }
}
