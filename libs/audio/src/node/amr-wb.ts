import { decoder as newDecoder } from '@audio/decode-amr';
import { type AmrWbFrame, packAmrWb, unlessGarbled, unpackAmrWb } from '@mcptt/rtp';
import { FRAME_SAMPLES, joinSamples, toPcm } from '../pcm.js';
import type { Vocoder } from '../vocoder.js';

const FILE_HEADER = new TextEncoder().encode('#!AMR-WB\n');
/** Frame type 14 of RFC 4867, which makes the decoder conceal. */
const SPEECH_LOST = Uint8Array.of(14 << 3);
/** 12.65 kbit/s: every handset has it, and it is the lowest mode that sounds like wideband. */
const MODE = 2;
const LONGEST_FRAME_OCTETS = 64;

interface EncoderLibrary {
  init: () => unknown;
  encode: (state: unknown, mode: number, samples: Int16Array, frame: Uint8Array, dtx: number) => number;
  exit: (state: unknown) => void;
}

export interface AmrWb {
  whyNoEncoder: string | undefined;
  open(octetAlign: boolean): Promise<Vocoder>;
}

/** The decoder is WebAssembly. No encoder is to be had from npm, so that is the system's vo-amrwbenc, if it has one. */
export async function loadAmrWb(): Promise<AmrWb> {
  const { library, missing } = await findEncoder();
  (await newDecoder()).free();

  const open = async (octetAlign: boolean): Promise<Vocoder> => {
    const decoder = await newDecoder();
    let decoding = false;
    let encoder: unknown;
    return {
      encode(samples) {
        if (!library) throw new Error(missing);
        const frame = new Uint8Array(LONGEST_FRAME_OCTETS);
        const length = library.encode((encoder ??= library.init()), MODE, samples, frame, 0);
        return packAmrWb(frame.subarray(0, length), octetAlign);
      },
      decode(payload) {
        if (!decoding) decoder.decode(FILE_HEADER);
        decoding = true;
        const decoded = framesIn(payload, octetAlign).map((frame) => decoder.decode(frame).channelData[0]);
        return joinSamples(decoded.map((levels) => (levels ? toPcm(levels) : new Int16Array(FRAME_SAMPLES))));
      },
      close() {
        decoder.free();
        if (encoder !== undefined) library?.exit(encoder);
        encoder = undefined;
      },
    };
  };
  return { open, whyNoEncoder: library ? undefined : missing };
}

/** Undefined if there is one. It loads no decoder. */
export async function whyNoAmrWbEncoder(): Promise<string | undefined> {
  const { library, missing } = await findEncoder();
  return library ? undefined : missing;
}

async function findEncoder(): Promise<{ library: EncoderLibrary | undefined; missing: string }> {
  const named = process.env.MCPTT_AMR_WB_ENCODER ?? '';
  const library = await loadEncoder(named || 'libvo-amrwbenc.so.0').catch(() => undefined);
  const missing = named
    ? `MCPTT_AMR_WB_ENCODER names ${named}, which cannot be loaded.`
    : 'Talking in AMR-WB needs vo-amrwbenc: install libvo-amrwbenc0, or set MCPTT_AMR_WB_ENCODER to the library.';
  return { library, missing };
}

async function loadEncoder(file: string): Promise<EncoderLibrary> {
  const library = (await import('koffi')).default.load(file);
  return {
    init: library.func('void *E_IF_init()'),
    encode: library.func('int E_IF_encode(void *state, int mode, const void *speech, void *out, int dtx)'),
    exit: library.func('void E_IF_exit(void *state)'),
  };
}

function framesIn(payload: Uint8Array | undefined, octetAlign: boolean): AmrWbFrame[] {
  return (payload && unlessGarbled(() => unpackAmrWb(payload, octetAlign))) ?? [SPEECH_LOST];
}
