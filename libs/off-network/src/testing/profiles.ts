import { createHash } from 'node:crypto';
import { toBase64 } from '../cryptography.js';
import { certify } from '../link/certificate.js';
import { nodeCryptography } from '../node/cryptography.js';

const secret = (name) => createHash('sha256').update(name).digest();
const PRIORITY = { level: 3, mayPreempt: false, preemptable: true };
const GROUPS = ['fire', 'medical', 'police'];

/**
 * A profile as `admin` would issue it. `group` changes every group, and `system` names another system, whose keys
 * differ. The certificate has the roles that `relay` gives, unless `roles` says otherwise.
 */
export function profileOf(user, { group = {}, rights = {}, privateCalls = {}, link = {}, ...options } = {}) {
  const {
    groups = GROUPS,
    keys = true,
    system = 'ours',
    floorPriority = 5,
    relay,
    organisation,
    expires = 2 ** 32,
  } = options;
  const roles = options.roles ?? ['caller', ...(relay ? ['repeater', 'gateway'] : [])];
  const [authority, seed] = [secret(`${system} authority`), secret(`${system} ${user}`)];
  const given = [
    'privateCall',
    'automaticPrivateCall',
    'manualPrivateCall',
    'receivePrivateCall',
    'emergency',
    'imminentPeril',
    'alert',
  ];
  const withheld = ['cancelEmergency', 'cancelImminentPeril', 'cancelAlert', 'broadcast'];
  return {
    ...{ format: 1, user, domain: 'example.org', organisation },
    ...{ issuedAt: '2020-01-01T00:00:00.000Z', expiresAt: new Date(1000 * expires).toISOString() },
    rights: { ...Object.fromEntries([...given, ...withheld].map((name) => [name, given.includes(name)])), ...rights },
    privateCalls: {
      acceptsCallsFrom: [],
      answerMode: 'manual',
      ringTime: 30,
      floorPriority,
      priority: PRIORITY,
      ...privateCalls,
    },
    groups: groups.map((id) => ({
      ...{ id, shortcuts: [], address: `239.192.0.${1 + GROUPS.indexOf(id)}`, port: 8820, codec: 'opus' },
      ...{ floorPriority, receiveOnly: false, queueing: true, talkLimit: 30, priority: PRIORITY },
      key: keys ? toBase64(secret(`${system} ${id}`)) : undefined,
      ...group,
    })),
    relay: relay && { toNetwork: true, betweenHandsets: true, groups: ['fire'], mayChoose: false, ...relay },
    link: { address: '239.255.88.9', hopLimit: 3, hopDelayMs: 20, clockError: 60, ...link },
    keys: keys
      ? {
          common: toBase64(secret(`${system} common`)),
          authority: toBase64(nodeCryptography.publicKeysOf(authority).signing),
          seed: toBase64(seed),
          certificate: certify(nodeCryptography, authority, seed, { user, organisation, roles, expires }),
        }
      : undefined,
  };
}
