export * from './admin-api.js';
export * from './errors.js';
export * from './ports.js';
export { isReadyAt } from './processes/services.js';
export * from './processes/supervised.js';
export * from './programs/debian.js';
export * from './programs/find.js';
export * from './stack.js';
export * from './state-directory.js';
