import { createRequire } from 'node:module';
import { opusCoders, type OpusModule } from '../opus.js';
import type { Vocoder } from '../vocoder.js';

export function loadOpus(): () => Vocoder {
  const load = createRequire(import.meta.url)('opusscript/build/opusscript_native_wasm.js') as () => OpusModule;
  return opusCoders(load());
}
