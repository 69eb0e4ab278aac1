export { FRAME_MS, FRAME_SAMPLES, joinSamples, readWav, SAMPLE_RATE, WavError, writeWav } from '@mcptt/audio';
export { SAMPLE_SPEECH } from '@mcptt/audio/node';
export * from '@mcptt/client';
export * from '@mcptt/client/node';
export {
  checkProfile,
  MulticastSidelink,
  ProfileError,
  readProfile,
  SidelinkError,
  writeProfile,
} from '@mcptt/off-network/node';
export * from '@mcptt/radio';
