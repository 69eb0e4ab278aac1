export { type LoadFlags, optionsIn, publish, withLoadFlags } from './command.js';
export { joinLoad, runLoad } from './run/run.js';
export type { Pods } from './run/troupe.js';
export { type ScenarioName, SCENARIOS } from './scenarios/index.js';
