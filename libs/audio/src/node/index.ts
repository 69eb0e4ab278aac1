import { fileURLToPath } from 'node:url';
import { openG711 } from '../g711.js';
import type { Codecs } from '../vocoder.js';
import { loadAmrWb } from './amr-wb.js';
import { loadOpus } from './opus.js';

export { whyNoAmrWbEncoder } from './amr-wb.js';

/** A WAV file with one spoken sentence. */
export const SAMPLE_SPEECH = fileURLToPath(new URL('../../assets/speech.wav', import.meta.url));

let loading: Promise<Codecs> | undefined;

/** Loads the codecs once, so that no call has to wait for them. */
export function loadCodecs(): Promise<Codecs> {
  return (loading ??= (async (): Promise<Codecs> => {
    const [amrWb, openOpus] = [await loadAmrWb(), loadOpus()];
    return {
      whyNoEncoder: (codec) => (codec === 'amr-wb' ? amrWb.whyNoEncoder : undefined),
      open: async ({ codec, octetAlign }) =>
        codec === 'amr-wb' ? amrWb.open(octetAlign) : codec === 'opus' ? openOpus() : openG711(codec),
    };
  })());
}
