import { expect } from '@jest/globals';
import { phoneOver } from '../testing/raw-links.js';
import { header, mcpttInfo, presence, statusOf } from '../testing/raw-phone.js';

/** Low, so that they are quick to reach. */
export const SETTINGS = { MCPTT_MAX_CLIENTS: 100, MCPTT_MAX_TUNNELS: 3, MCPTT_MAX_LEGS: 8, MCPTT_MAX_REQUESTS_MB: 8 };

export const withToken = (token) => [mcpttInfo({ 'mcptt-access-token': token })];

/** The status of a response, and the text of its Warning. */
export const answerIn = (response) =>
  `${statusOf(response)} ${/"(.*)"/.exec(header(response, 'Warning'))?.[1] ?? ''}`.trim();

export async function signedIn(transport, system, user, groups = []) {
  const phone = await phoneOver(transport, system, user);
  phone.registration = await phone.request('REGISTER', {}, withToken(await system.api.accessToken(user)));
  expect(statusOf(phone.registration)).toBe(200);
  if (groups.length > 0) await phone.request('PUBLISH', { Event: 'presence' }, [presence(user, groups)]);
  return phone;
}

/** A function that says by how much a service's refusals for a limit have grown since. */
export async function watchLimit(system, service, limit) {
  const read = () => system.total(service, `limit_refusals_total{limit="${limit}"`);
  const before = await read();
  return async () => (await read()) - before;
}

/** An OPTIONS of exactly this size. */
export function requestOf(phone, octets) {
  const compose = (length) => phone.compose('OPTIONS', {}, [['text/plain', 'x'.repeat(length)]]);
  return compose(2 * (octets - 1000) + 1000 - compose(octets - 1000).length);
}
