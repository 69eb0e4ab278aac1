const CREW = ['alice', 'bob', 'carol', 'dave', 'chief'];

/** Each test that leaves something behind in a group has a group to itself. */
export function fleetWith(groups, users = []) {
  return {
    domain: 'example.org',
    users: [...CREW.map((id) => ({ id, priority: id === 'chief' ? 200 : 5 })), { id: 'outsider' }, ...users],
    groups: Object.entries(groups).map(([id, settings]) => ({ id, members: CREW, ...settings })),
  };
}
