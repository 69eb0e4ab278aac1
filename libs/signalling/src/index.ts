export * from './bodies/mcptt-info.js';
export * from './bodies/poc-settings.js';
export * from './bodies/presence.js';
export * from './refusals.js';
export * from './sdp/media.js';
export * from './sdp/read.js';
export * from './sdp/write.js';
export * from './tags.js';
