import { capacity } from './capacity.js';
import { incident } from './incident.js';
import { lateEntry } from './late-entry.js';
import { registrationStorm } from './registration-storm.js';
import { soak } from './soak.js';

export const SCENARIOS = { incident, 'late-entry': lateEntry, 'registration-storm': registrationStorm, capacity, soak };
export type ScenarioName = keyof typeof SCENARIOS;
