// Runs on the audio thread, and is loaded as a file of its own, so it imports nothing.
const RATE = 16_000;
const FRAME = 320;

/** Turns the microphone's sound, already filtered to below 8 kHz, into frames of 20 ms at 16 kHz. */
class Capture extends AudioWorkletProcessor {
  #frame = new Int16Array(FRAME);
  #filled = 0;
  #previous = 0;
  /** Where the next sample lies, between the previous input (0) and the present one (1). */
  #phase = 0;

  process([input]: Float32Array[][]): boolean {
    for (const level of input?.[0] ?? []) {
      for (; this.#phase < 1; this.#phase += sampleRate / RATE)
        this.#put(this.#previous + (level - this.#previous) * this.#phase);
      this.#phase--;
      this.#previous = level;
    }
    return true;
  }

  #put(level: number): void {
    this.#frame[this.#filled++] = Math.max(Math.min(level, 1), -1) * 32_767;
    if (this.#filled < FRAME) return;
    this.port.postMessage(this.#frame, [this.#frame.buffer]);
    [this.#frame, this.#filled] = [new Int16Array(FRAME), 0];
  }
}

registerProcessor('capture', Capture);
