export * from './dialler.js';
export * from './tcp.js';
export * from './udp.js';
