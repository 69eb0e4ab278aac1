// The rules alone, for tests that run whole calls on a simulated clock.
export { AreaAir } from './air/area-air.js';
export { rolesOf } from './air/layout.js';
