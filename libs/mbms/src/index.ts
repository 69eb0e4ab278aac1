export * from './codec.js';
export * from './encrypted-message.js';
export * from './ip-packet.js';
export * from './messages.js';
export * from './ports.js';
export * from './seal.js';
