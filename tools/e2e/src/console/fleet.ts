export const MARKUP = '<img src=x onerror="alert(1)"> & <b>\'Zoë\'</b>';

const RIGHTS = ['broadcast', 'cancelAlert', 'cancelEmergency', 'cancelRequests', 'locate', 'losingAudio', 'regroup'];
const members = ['alice', 'bob', 'carol', 'chief'];

/** Each test that leaves something behind in a group has a group to itself. */
export const FLEET = {
  domain: 'example.org',
  users: [
    { id: 'alice', name: 'Alice', priority: 5, shortcuts: { 1: 'fire' } },
    { id: 'bob', name: 'Bob', priority: 5, shortcuts: { 1: 'fire' } },
    { id: 'carol', name: MARKUP, priority: 5 },
    {
      id: 'chief',
      name: 'Chief',
      role: 'dispatcher',
      priority: 200,
      shortcuts: { 1: 'fire', 2: 'dual', 3: 'east', 4: 'west', 5: 'legacy', 6: 'odd', 9: 'everyone' },
      rights: Object.fromEntries(RIGHTS.map((right) => [right, true])),
    },
  ],
  groups: [
    { id: 'fire', name: 'Fire', folder: 'City', members },
    { id: 'dual', name: 'Dual', folder: 'City', preemptAt: 200, override: 'dual-floor', losingAudio: true, members },
    { id: 'east', name: 'East', folder: 'City/Sectors', members: ['alice', 'chief'] },
    { id: 'west', name: 'West', folder: 'City/Sectors', members: ['bob', 'chief'] },
    { id: 'legacy', name: 'Legacy', codec: 'amr-wb', members },
    { id: 'odd', name: MARKUP, folder: '<i>Folder', members },
    { id: 'tunnel', name: 'Tunnel', members },
    { id: 'wire', name: 'Wire', members },
    { id: 'everyone', name: 'Everyone', type: 'system', members: ['chief'] },
  ],
};
