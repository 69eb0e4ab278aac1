import { createRequire } from 'node:module';
import { FRAME_SAMPLES, SAMPLE_RATE } from '../pcm.js';
import type { Vocoder } from '../vocoder.js';

interface Handler {
  _encode(pcm: number, pcmOctets: number, packet: number, samples: number): number;
  _decode(packet: number, packetOctets: number, pcm: number): number;
  _encoder_ctl(request: number, value: number): number;
}

interface OpusModule {
  HEAPU8: Uint8Array;
  HEAPU16: Uint16Array;
  _malloc(octets: number): number;
  OpusScriptHandler: {
    new (rate: number, channels: number, application: number): Handler;
    destroy_handler(handler: Handler): void;
  };
}

const APPLICATION_VOIP = 2048;
const SET_BITRATE = 4002;
const BITRATE = 24_000;
const SCRATCH_OCTETS = 32_768;
/** A packet that is only a header, for 20 ms of wideband speech, makes libopus conceal a loss of that length. */
const LOST = Uint8Array.of(9 << 3);

/**
 * libopus, as built by opusscript. That package's own wrapper takes byte addresses for indices of 16-bit words, so that
 * two coders write into each other's memory; hence this one. The module takes PCM as one octet in each 16-bit word.
 */
export function loadOpus(): () => Vocoder {
  const load = createRequire(import.meta.url)('opusscript/build/opusscript_native_wasm.js') as () => OpusModule;
  const opus = load();
  const [pcm, packet] = [opus._malloc(SCRATCH_OCTETS), opus._malloc(SCRATCH_OCTETS)];

  return () => {
    let handler: Handler | undefined;
    const coder = (): Handler => {
      if (handler) return handler;
      handler = new opus.OpusScriptHandler(SAMPLE_RATE, 1, APPLICATION_VOIP);
      handler._encoder_ctl(SET_BITRATE, BITRATE);
      return handler;
    };
    const decode = (payload: Uint8Array): number => {
      opus.HEAPU8.set(payload, packet);
      return coder()._decode(packet, payload.length, pcm);
    };
    return {
      encode(samples) {
        opus.HEAPU16.set(new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength), pcm / 2);
        const length = coder()._encode(pcm, samples.byteLength, packet, FRAME_SAMPLES);
        if (length < 0) throw new Error(`The Opus encoder failed with code ${length}.`);
        return opus.HEAPU8.slice(packet, packet + length);
      },
      decode(payload) {
        const decoded = payload && payload.length > 0 && payload.length < SCRATCH_OCTETS ? decode(payload) : -1;
        const count = decoded < 0 ? decode(LOST) : decoded;
        return new Int16Array(Uint8Array.from(opus.HEAPU16.subarray(pcm / 2, pcm / 2 + 2 * count)).buffer);
      },
      close() {
        if (handler) opus.OpusScriptHandler.destroy_handler(handler);
        handler = undefined;
      },
    };
  };
}
