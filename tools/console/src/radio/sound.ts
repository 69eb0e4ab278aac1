import { Loudspeaker, Microphone } from '@mcptt/browser';
import type { Cancel } from '@mcptt/time';
import { messageOf } from '../api/api.js';
import { type ToneName, toneOf } from './tones.js';

export interface SoundListener {
  onFrame(samples: Int16Array): void;
  onChange(): void;
}

const GESTURES = ['pointerup', 'keydown'];

/** The microphone and the loudspeaker. The console works on without either, and says why. */
export class Sound {
  microphoneProblem: string | undefined;
  loudspeakerProblem: string | undefined;
  #microphone: Microphone | undefined;
  #loudspeaker: Loudspeaker | undefined;
  #isOpening = false;
  readonly #closed = new AbortController();

  constructor(private readonly listener: SoundListener) {}

  async open(): Promise<void> {
    try {
      this.#loudspeaker = await Loudspeaker.open(() => this.listener.onChange());
      const options = { capture: true, signal: this.#closed.signal };
      for (const gesture of GESTURES) addEventListener(gesture, () => this.#loudspeaker?.switchOn(), options);
    } catch (error) {
      this.loudspeakerProblem = messageOf(error);
    }
    // Not awaited: the browser's question may stay unanswered, and listening needs no answer.
    void this.openMicrophone();
  }

  get hasMicrophone(): boolean {
    return this.#microphone !== undefined;
  }

  /** The browser waits for a click or a key before it plays anything. */
  get isHeldBack(): boolean {
    return this.#loudspeaker?.isOn === false;
  }

  async openMicrophone(): Promise<void> {
    if (this.#microphone || this.#isOpening) return;
    this.#isOpening = true;
    try {
      this.#microphone = await Microphone.open({
        onFrame: (samples) => this.listener.onFrame(samples),
        onLost: () => {
          [this.#microphone, this.microphoneProblem] = [undefined, 'The microphone is gone.'];
          this.listener.onChange();
        },
      });
      this.microphoneProblem = undefined;
      // A page that has the microphone may also play.
      this.#loudspeaker?.switchOn();
    } catch (error) {
      this.microphoneProblem = messageOf(error);
    }
    this.#isOpening = false;
    if (this.#closed.signal.aborted) this.close();
    this.listener.onChange();
  }

  write(voice: string, samples: Int16Array, volume: number): void {
    if (volume > 0) this.#loudspeaker?.write(voice, samples, volume);
  }

  play(samples: Int16Array, options?: Parameters<Loudspeaker['play']>[1]): Cancel {
    return this.#loudspeaker?.play(samples, options) ?? (() => undefined);
  }

  tone(name: ToneName, { loop = false } = {}): Cancel {
    // A single tone that was held back would sound later, out of its place.
    return this.isHeldBack && !loop ? () => undefined : this.play(toneOf(name), { loop });
  }

  close(): void {
    this.#closed.abort();
    this.#microphone?.close();
    this.#loudspeaker?.close();
    this.#microphone = this.#loudspeaker = undefined;
  }
}
