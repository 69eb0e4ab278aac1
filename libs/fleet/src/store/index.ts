export * from './audit-log.js';
export * from './fleet-reader.js';
export * from './fleet-writer.js';
export { SITUATIONS_KEY } from './keys.js';
export * from './organisation-tokens.js';
export * from './regroup-writer.js';
export * from './replacement.js';
export * from './tokens.js';
