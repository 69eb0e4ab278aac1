import { closeSync, openSync, writeSync } from 'node:fs';
import { SAMPLE_RATE, WAV_HEADER_OCTETS, wavData, wavHeader } from '@mcptt/audio';
import { causeOf } from '@mcptt/stack';
import { CommandError } from './errors.js';

/** The sizes in a WAV header have 32 bits, which is enough for 37 hours. */
const MAX_SAMPLES = 37 * 3600 * SAMPLE_RATE;

/** A WAV file that is whole after each frame, so that a killed process loses nothing. */
export class WavRecorder {
  readonly #descriptor: number;
  #samples = 0;
  #isOpen = true;

  constructor(readonly path: string) {
    this.#descriptor = this.#attempt(() => openSync(path, 'w'));
    this.#append(new Int16Array());
  }

  /** A listener for sound, which hands a failure to `onError` and does not throw it at the SDK. */
  sink(onError: (error: unknown) => void): (samples: Int16Array) => void {
    return (samples) => {
      try {
        if (this.#isOpen) this.#append(samples);
      } catch (error) {
        onError(error);
      }
    };
  }

  /** Returns a sentence about what has been written. */
  close(): string {
    this.#isOpen = false;
    closeSync(this.#descriptor);
    return `Wrote ${(this.#samples / SAMPLE_RATE).toFixed(1)} s to ${this.path}.`;
  }

  #append(samples: Int16Array): void {
    if (this.#samples + samples.length > MAX_SAMPLES)
      throw new CommandError(`${this.path} is as long as a WAV file can be.`);
    this.#attempt(() => {
      writeSync(this.#descriptor, wavData(samples), 0, samples.byteLength, WAV_HEADER_OCTETS + 2 * this.#samples);
      this.#samples += samples.length;
      writeSync(this.#descriptor, wavHeader(this.#samples), 0, WAV_HEADER_OCTETS, 0);
    });
  }

  #attempt<Result>(access: () => Result): Result {
    try {
      return access();
    } catch (error) {
      throw new CommandError(`${this.path} cannot be written: ${causeOf(error)}.`);
    }
  }
}
