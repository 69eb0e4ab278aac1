export * from './changes.js';
export * from './file.js';
export * from './model.js';
