export { Air } from './air.js';
export { type OpenAirSocket, RECEIVE_BUFFER_OCTETS } from './air-socket.js';
export { Bmsc } from './bmsc/bmsc.js';
export { RadioControl } from './control/client.js';
export type { Counters, Fault, SidelinkState, Tally } from './control/vocabulary.js';
export { RadioError } from './errors.js';
export type { Capacity } from './ether/bottleneck.js';
export {
  type Conditions,
  Ether,
  type EtherCounters,
  type EtherOptions,
  type NamedSidelink,
  type TappedPacket,
} from './ether/ether.js';
export type { LinkOptions, Position } from './ether/topology.js';
export type { IdleOptions, RadioEvents } from './handset/idle-mode.js';
export { losses, type LossOptions } from './handset/loss.js';
export type { Radio, RadioOptions } from './handset/radio.js';
export { seededRandom } from './handset/random.js';
export type { Scheduling } from './network/scheduler.js';
export type { BearerOnAir } from './wire.js';
