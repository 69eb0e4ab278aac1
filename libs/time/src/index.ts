export { type Cancel, type Clock, type Millis, sleep, systemClock } from './clock.js';
export { Alarm } from './alarm.js';
export { SimulatedClock } from './simulated-clock.js';
export { Timers } from './timers.js';
