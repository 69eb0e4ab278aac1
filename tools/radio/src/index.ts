export { Air } from './air.js';
export { RadioControl } from './control/client.js';
export type { Counters, Fault, Tally } from './control/vocabulary.js';
export { RadioError } from './errors.js';
export type { IdleOptions, RadioEvents } from './handset/idle-mode.js';
export type { LossOptions } from './handset/loss.js';
export type { Radio, RadioOptions } from './handset/radio.js';
export type { Scheduling } from './network/scheduler.js';
export type { BearerOnAir } from './wire.js';
