import {
  type Codec,
  decodeRtp,
  encodeRtp,
  repackAmrWb,
  samePayload,
  unlessGarbled,
  type VoiceFormat,
} from '@mcptt/rtp';
import type { Transcoder } from './links.js';

/** A call has two talkers at once, and the two before them may still have frames waiting. */
const MAX_VOICES = 4;
/** For each talker: a live one for each codec, and as many for listeners who are catching up. */
const MAX_RUNS = 8;

export type Packets = readonly Uint8Array[];

/** One talker's frames, in the order in which they came. */
class Voice {
  count = 0;
  /** A codec has a memory, so a stream of the transcoder is only ever given the frame after its last. */
  readonly #runs: { codec: Codec; next: number; stream: object }[] = [];

  constructor(
    readonly format: VoiceFormat,
    private readonly transcoder: Transcoder,
  ) {}

  convert(index: number, rtp: Uint8Array, codec: Codec, done: (packets: Packets) => void): void {
    const at = this.#runs.findIndex((run) => run.codec === codec && run.next === index);
    const [{ stream } = { stream: {} }] = at < 0 ? [] : this.#runs.splice(at, 1);
    if (this.#runs.push({ codec, next: index + 1, stream }) > MAX_RUNS) this.#runs.shift();
    this.transcoder.convert({ stream, from: this.format, to: codec, rtp }, done);
  }
}

/** One RTP packet as it was spoken. It is put into another codec or packing at most once, when somebody first needs that. */
export class Frame {
  readonly #voice: Voice;
  readonly #index: number;
  #transcoded: Partial<Record<Codec, { packets?: Packets; waiting: (() => void)[] }>> | undefined;
  /** The AMR-WB that we have, in the other packing. */
  #repacked: Packets | undefined;

  constructor(
    readonly rtp: Uint8Array,
    voice: Voice,
  ) {
    this.#voice = voice;
    this.#index = voice.count++;
  }

  get format(): VoiceFormat {
    return this.#voice.format;
  }

  /** Undefined until the transcoder has done it, which this sets it to. A frame may give no packet, or several. */
  in({ codec, octetAlign }: VoiceFormat): Packets | undefined {
    const isSpokenCodec = codec === this.format.codec;
    const packets = isSpokenCodec ? [this.rtp] : this.#transcode(codec).packets;
    if (!packets || octetAlign === (isSpokenCodec && this.format.octetAlign)) return packets;
    return (this.#repacked ??= packets.flatMap((rtp) => unlessGarbled(() => repack(rtp, octetAlign)) ?? []));
  }

  /** Calls back at once if it can, and otherwise in the order of asking. */
  whenIn(format: VoiceFormat, then: (packets: Packets) => void): void {
    const packets = this.in(format);
    if (packets) then(packets);
    else this.#transcode(format.codec).waiting.push(() => this.whenIn(format, then));
  }

  #transcode(codec: Codec): { packets?: Packets; waiting: (() => void)[] } {
    const known = this.#transcoded?.[codec];
    if (known) return known;
    const result: { packets?: Packets; waiting: (() => void)[] } = { waiting: [] };
    (this.#transcoded ??= {})[codec] = result;
    this.#voice.convert(this.#index, this.rtp, codec, (packets) => {
      result.packets = packets;
      for (const wake of result.waiting.splice(0)) wake();
    });
    return result;
  }
}

/** Makes the frames of one call. */
export class Voices {
  readonly #byTalker = new Map<string, Voice>();

  constructor(private readonly transcoder: Transcoder) {}

  /** It copies the packet, whose buffer may be used again. */
  frameOf(talker: string, rtp: Uint8Array, format: VoiceFormat): Frame {
    let voice = this.#byTalker.get(talker);
    if (!voice || !samePayload(voice.format, format)) {
      voice = new Voice(format, this.transcoder);
      const [oldest = ''] = this.#byTalker.keys();
      if (this.#byTalker.set(talker, voice).size > MAX_VOICES) this.#byTalker.delete(oldest);
    }
    return new Frame(new Uint8Array(rtp), voice);
  }
}

function repack(rtp: Uint8Array, octetAlign: boolean): Uint8Array {
  const packet = decodeRtp(rtp);
  return encodeRtp({ ...packet, payload: repackAmrWb(packet.payload, octetAlign) });
}
