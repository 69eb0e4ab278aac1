export type { Destination, Origin } from './base.js';
export * from './errors.js';
export type { Application, Command } from './grammar.js';
export * from './local-node.js';
export * from './mb2.js';
export * from './message.js';
export * from './peer.js';
