export { aesGcm, GCM_TAG_OCTETS } from './aes-gcm.js';
export * from './errors.js';
export { mkiOf, srtcpOverhead, srtpOverhead } from './layout.js';
export * from './mcptt-keys.js';
export * from './receiver.js';
export * from './replay-window.js';
export * from './sender.js';
export { MASTER_KEY_OCTETS, MASTER_SALT_OCTETS, type MasterKey } from './session-keys.js';
