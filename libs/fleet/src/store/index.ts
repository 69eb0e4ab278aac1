export * from './audit-log.js';
export * from './fleet-reader.js';
export * from './fleet-writer.js';
export * from './organisation-tokens.js';
export * from './regroup-writer.js';
export * from './tokens.js';
