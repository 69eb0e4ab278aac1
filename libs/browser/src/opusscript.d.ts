declare module 'opusscript/build/opusscript_native_wasm.js' {
  export default function load(options: { wasmBinary: ArrayBuffer }): import('@mcptt/audio').OpusModule;
}
