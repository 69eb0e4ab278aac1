import { until } from './waiting.js';

/** The first user starts a call with `options`, and the others are invited. `handsets` has options by user. */
export async function callOf(system, group, users, { handsets = {}, ...options } = {}) {
  const clients = await Promise.all(users.map((user) => system.handset(user, { groups: [group], ...handsets[user] })));
  await clients[0].call(group, options);
  await until(() => clients.every(({ calls }) => calls.length === 1));
  return { clients, calls: clients.map(({ calls }) => calls[0]) };
}

export function refusalOf(request) {
  return request.then(
    () => 'not refused',
    ({ status, code, reason }) => ({ status, code, reason }),
  );
}
