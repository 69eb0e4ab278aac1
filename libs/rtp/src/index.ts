export * from './amr-wb.js';
export * from './errors.js';
export * from './floor/codec.js';
export * from './floor/messages.js';
export * from './format.js';
export * from './rtcp.js';
export * from './rtp.js';
export * from './session-control.js';
