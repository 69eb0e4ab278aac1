import { type Codecs, SAMPLE_RATE, type Vocoder } from '@mcptt/audio';

const MONO = { sampleRate: SAMPLE_RATE, channels: 1 } as const;
const BITRATE = 24_000;

/**
 * A browser has Opus alone, and the server converts the rest. WebCodecs would be asynchronous, and conceals no loss.
 * The build of libopus that Node uses evaluates strings, which a page's security policy should forbid.
 */
export async function loadCodecs(): Promise<Codecs> {
  const { Application, createDecoder, createEncoder, loadLibopus } = await import('libopus-wasm');
  await loadLibopus();
  const open = async (): Promise<Vocoder> => {
    const encoder = await createEncoder({ ...MONO, application: Application.Voip, bitrate: BITRATE });
    const decoder = await createDecoder(MONO);
    return {
      encode: (samples) => encoder.encode(samples),
      decode(payload) {
        try {
          return payload ? decoder.decode(payload) : decoder.decodePacketLoss();
        } catch {
          return decoder.decodePacketLoss();
        }
      },
      close() {
        encoder.free();
        decoder.free();
      },
    };
  };
  return { whyNoEncoder: (codec) => (codec === 'opus' ? undefined : 'A browser speaks only Opus.'), open };
}
