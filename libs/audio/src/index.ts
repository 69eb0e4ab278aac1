export * from './pcm.js';
export * from './vocoder.js';
export * from './wav.js';
export * from './converter.js';
export * from './g711.js';
