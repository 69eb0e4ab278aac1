// Runs on the audio thread, and is loaded as a file of its own, so it imports nothing.

/** The SDK's jitter buffer has dealt with the network. This much more covers the page's own stalls. */
const LEAD = 0.04 * sampleRate;
/** A voice that is further behind than this loses its oldest sound. */
const MOST = 1 * sampleRate;

interface Voice {
  pieces: Float32Array[];
  samples: number;
  /** Silence that is still to be played first. */
  lead: number;
}

/** Plays any number of voices at once. One that has run dry is forgotten. */
class Mixer extends AudioWorkletProcessor {
  readonly #voices = new Map<string, Voice>();

  constructor() {
    super();
    this.port.onmessage = ({ data: [name, piece] }: MessageEvent<[string, Float32Array]>) => {
      const voice = this.#voices.get(name) ?? { pieces: [], samples: 0, lead: LEAD };
      this.#voices.set(name, voice);
      voice.pieces.push(piece);
      voice.samples += piece.length;
      while (voice.samples > MOST) voice.samples -= voice.pieces.shift()?.length ?? 0;
    };
  }

  process(_inputs: Float32Array[][], [output]: Float32Array[][]): boolean {
    const mix = output?.[0] ?? new Float32Array();
    for (const [name, voice] of this.#voices) {
      let at = Math.min(voice.lead, mix.length);
      voice.lead -= at;
      for (let [piece] = voice.pieces; piece && at < mix.length; [piece] = voice.pieces) {
        const count = Math.min(piece.length, mix.length - at);
        for (let index = 0; index < count; index++, at++) mix[at] = (mix[at] ?? 0) + (piece[index] ?? 0);
        voice.samples -= count;
        if (count < piece.length) voice.pieces[0] = piece.subarray(count);
        else voice.pieces.shift();
      }
      if (at < mix.length) this.#voices.delete(name);
    }
    return true;
  }
}

registerProcessor('mixer', Mixer);
