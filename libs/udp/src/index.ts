export { type Address, type Libc, loadLibc } from './libc.js';
export { joinGroup, listenAt, type Listening } from './listeners.js';
export { type PolledSocket, PolledSockets } from './polled-sockets.js';
