export { nodeCryptography } from './cryptography.js';
export * from './profile-check.js';
export * from './profile-file.js';
export * from './profile-schema.js';
export { SidelinkError } from './interfaces.js';
export { MulticastSidelink, type MulticastSidelinkOptions } from './multicast-sidelink.js';
