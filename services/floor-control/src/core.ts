// The rules alone, for simulations of a whole call.
export * from './floor/arbiter.js';
export * from './floor/state.js';
export * from './floors.js';
