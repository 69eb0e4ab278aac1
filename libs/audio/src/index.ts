export * from './opus.js';
export * from './pcm.js';
export * from './vocoder.js';
export * from './wav.js';
