export * from './audience.js';
export * from './broadcast.js';
export * from './changes.js';
export * from './conflicts.js';
export * from './file.js';
export * from './model.js';
export * from './removal.js';
export * from './rights.js';
