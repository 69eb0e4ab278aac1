export type { Call, CallEnd, CallEvents, CallInfo, CallType } from './call/call.js';
export type { FloorPhase, PressOutcome, Refusal as FloorRefusal } from './call/floor-participant.js';
export type { BurstSummary, HeardFrame } from './call/playout.js';
export { type CallOptions, Client, type ClientEvents, type ClientOptions } from './client.js';
export * from './errors.js';
export type * from './platform.js';
