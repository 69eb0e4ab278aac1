import { expect, test } from '@jest/globals';
import { SimulatedClock } from '@mcptt/time';
import { RegistrationTable } from './registration-table.js';

test('the least recently refreshed makes room, and a long one takes the room of several', () => {
  const table = new RegistrationTable(3, new SimulatedClock());
  const register = (client, routes = []) => table.set(client, { contact: 'sip:a', route: '', routes, until: Infinity });
  const kept = () => [...'abcde'].filter((client) => table.get(client)).join('');
  for (const client of 'abca') register(client);
  expect(kept()).toBe('abc');
  register('d');
  expect(kept()).toBe('acd');
  register('e', Array(3).fill('x'.repeat(500)));
  expect(kept()).toBe('de');
});
