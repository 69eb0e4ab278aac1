// A call without its signalling, and the way to it from a bearer, for simulations and for standing in for a phone.
export * from './call/call.js';
export { FloorParticipant, type PressOutcome } from './call/floor-participant.js';
export * from './call/media-path.js';
export { HeardCalls } from './bearer/heard-calls.js';
export { Tuner } from './bearer/tuner.js';
export { Route } from './calls/route.js';
export { Gateway } from './relayed/gateway.js';
export { Uplink } from './relayed/uplink.js';
