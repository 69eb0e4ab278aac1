import { SAMPLE_RATE } from '@mcptt/audio';
import { McpttError } from '@mcptt/client';
import type { Cancel } from '@mcptt/time';

const toLevels = (samples: Int16Array, volume: number): Float32Array<ArrayBuffer> =>
  Float32Array.from(samples, (sample) => (sample * volume) / 32_768);

/** Mixes sound that is mono at 16 kHz, as the SDK gives it. A volume is from 0 to 1. */
export class Loudspeaker {
  private constructor(
    private readonly context: AudioContext,
    private readonly mixer: AudioWorkletNode,
  ) {}

  /** @param onChange is called when `isOn` changes */
  static async open(onChange?: () => void): Promise<Loudspeaker> {
    if (!isSecureContext) throw new McpttError('A browser plays live sound only for a page on HTTPS or localhost.');
    const context = new AudioContext({ sampleRate: SAMPLE_RATE });
    context.onstatechange = () => onChange?.();
    await context.audioWorklet.addModule(new URL('./mixer.worklet.js', import.meta.url));
    const mixer = new AudioWorkletNode(context, 'mixer', { numberOfInputs: 0 });
    mixer.connect(context.destination);
    return new Loudspeaker(context, mixer);
  }

  /** A browser keeps a page silent until the user has clicked or typed in it. */
  get isOn(): boolean {
    return this.context.state === 'running';
  }

  /** To be called from a click or a key. */
  switchOn(): void {
    if (this.context.state !== 'closed') void this.context.resume();
  }

  /** Adds to a live voice, such as a call's `audio`. Voices with different names sound at once. */
  write(voice: string, samples: Int16Array, volume = 1): void {
    if (!this.isOn) return;
    const levels = toLevels(samples, volume);
    this.mixer.port.postMessage([voice, levels], [levels.buffer]);
  }

  /** Plays a whole sound, such as a tone or a recording. */
  play(samples: Int16Array, { loop = false, onEnded }: { loop?: boolean; onEnded?: () => void } = {}): Cancel {
    const buffer = this.context.createBuffer(1, Math.max(samples.length, 1), SAMPLE_RATE);
    buffer.copyToChannel(toLevels(samples, 1), 0);
    const source = new AudioBufferSourceNode(this.context, { buffer, loop });
    source.onended = () => onEnded?.();
    source.connect(this.context.destination);
    source.start();
    return () => source.stop();
  }

  close(): void {
    void this.context.close();
  }
}
