export { FRAME_MS, FRAME_SAMPLES, joinSamples, readWav, SAMPLE_RATE, WavError, writeWav } from '@mcptt/audio';
export * from '@mcptt/browser';
export * from '@mcptt/client';
