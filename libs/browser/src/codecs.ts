import { type Codecs, opusCoders } from '@mcptt/audio';
import { McpttError } from '@mcptt/client';

let loaded: Codecs | undefined;

/** A browser has Opus alone, and the server converts the rest. WebCodecs would be asynchronous, and conceals no loss. */
export async function loadCodecs(): Promise<Codecs> {
  if (loaded) return loaded;
  const [{ default: load }, binary] = await Promise.all([
    import('opusscript/build/opusscript_native_wasm.js'),
    fetch(new URL('opusscript/build/opusscript_native_wasm.wasm', import.meta.url)),
  ]);
  if (!binary.ok) throw new McpttError(`The Opus codec could not be loaded (${binary.status}).`);
  const open = opusCoders(load({ wasmBinary: await binary.arrayBuffer() }));
  return (loaded = {
    whyNoEncoder: (codec) => (codec === 'opus' ? undefined : 'A browser speaks only Opus.'),
    open: () => Promise.resolve(open()),
  });
}
