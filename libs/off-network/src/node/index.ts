export { nodeCryptography } from './cryptography.js';
export * from './profile-check.js';
export * from './profile-file.js';
export * from './profile-schema.js';
