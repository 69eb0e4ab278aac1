export * from './fleet-reader.js';
export * from './fleet-writer.js';
export * from './tokens.js';
