// A call without its signalling, and the way to it from a bearer, for simulations.
export * from './call/call.js';
export * from './call/media-path.js';
export { HeardCalls } from './bearer/heard-calls.js';
export { Tuner } from './bearer/tuner.js';
export { Route } from './calls/route.js';
