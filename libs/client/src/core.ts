// A call without its signalling, for simulations.
export * from './call/call.js';
export * from './call/media-path.js';
