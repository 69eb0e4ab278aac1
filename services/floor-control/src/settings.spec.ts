import { expect, test } from '@jest/globals';
import { DEFAULT_TIMINGS } from './floor/state.js';
import { Settings, timingsOf } from './settings.js';

// arbiter-timers.spec.ts sees each of these timers fire at the time that it is given.
test.each(Object.keys(Settings.shape).filter((name) => name.startsWith('MCPTT_FLOOR_')))(
  '%s sets its own timer, and no other',
  (name) => {
    const timer = name.split('_')[2].replace('TAIL', 'tail');
    const value = DEFAULT_TIMINGS[timer] + 1;
    expect(timingsOf(Settings.parse({ [name]: `${value}` }))).toEqual({ ...DEFAULT_TIMINGS, [timer]: value });
  },
);
