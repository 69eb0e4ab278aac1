import { expect, test } from '@jest/globals';
import { Alert, CloseLegs, Declare, Identify, JoinCall, Register } from './index.js';
import { isShed } from './shedding.js';

test.each([
  ['a registration', Register, {}, 10_000],
  ['a registration that claims an emergency', Register, { isEmergency: true }, 10_000],
  ['a new call', JoinCall, { wish: {} }, 20_000],
  ['the end of an alert', Alert, { active: false }, 20_000],
  ['a request with no body', Identify, null, 20_000],
  ['the work of a running call', CloseLegs, {}, 60_000],
])('%s is shed past its own limit', (_what, { name }, request, most) => {
  expect([most, most + 1].map((inFlight) => isShed(name, request, inFlight))).toEqual([false, true]);
});

test.each([
  [Identify, { isEmergency: true }],
  [JoinCall, { wish: { emergency: true } }],
  [Declare, { wish: { imminentPeril: true } }],
  [Alert, { active: true }],
])('an emergency is never shed (%#)', ({ name }, request) => {
  expect(isShed(name, request, 1e9)).toBe(false);
});
