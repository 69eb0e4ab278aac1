export * from './tcp.js';
export * from './udp.js';
