export { steadyClock } from './clock.js';
export { connect, type ConnectOptions } from './connect.js';
export { Loudspeaker } from './loudspeaker.js';
export { Microphone, type MicrophoneListener } from './microphone.js';
export { WebSocketNetwork, type WebSocketServers } from './network.js';
