export { type Address, type Libc, loadLibc } from './libc.js';
export { type PolledSocket, PolledSockets } from './polled-sockets.js';
