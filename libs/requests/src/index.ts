// One model for every request that can meet contention: for the floor, to start a call, for bearers (TS 22.179 4.4).
// A request is granted, denied or queued, and a queued one ends as granted or denied.
export * from './precedence.js';
export * from './queue.js';
export * from './retry.js';
