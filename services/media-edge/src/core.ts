// The rules alone, for simulations of a whole call.
export * from './relay/links.js';
export * from './relay/relay.js';
