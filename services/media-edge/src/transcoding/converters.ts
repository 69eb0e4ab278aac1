import { type Codecs, Converter } from '@mcptt/audio';
import { USUAL_FORMAT } from '@mcptt/rtp';
import type { Job } from './messages.js';

/** Past this, the stream that has rested longest is closed. If it goes on after all, its codecs start afresh. */
export const MAX_STREAMS = 512;

/** The transcoder's streams. Nobody has to close one. */
export class Converters {
  /** The one that was used last comes last. */
  readonly #open = new Map<number, Converter>();

  constructor(private readonly codecs: Codecs) {}

  async convert({ stream, from, to, rtp }: Job): Promise<Uint8Array[]> {
    const converter = this.#open.get(stream) ?? (await Converter.open(this.codecs, from, USUAL_FORMAT[to]));
    this.#open.delete(stream);
    this.#open.set(stream, converter);
    for (const [oldest, rested] of this.#open) {
      if (this.#open.size <= MAX_STREAMS) break;
      this.#open.delete(oldest);
      rested.close();
    }
    return converter.convert(rtp);
  }
}
