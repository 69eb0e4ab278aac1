// From the fleet to what one user's handset has to know of it off the network.
import {
  type AddressedFleet,
  addressesOf,
  commonAddressOf,
  DEFAULT_RING_SECONDS,
  type Fleet,
  type Group,
  levelOf,
  may,
  memberId,
  OFF_NETWORK_DEFAULTS,
  type Organisation,
  type User,
} from '@mcptt/fleet';
import {
  type GroupProfile,
  LEVELS,
  MAX_RELAYED_GROUPS,
  type Profile,
  PROFILE_FORMAT,
  PROFILE_RIGHTS,
  type RelayProfile,
  type Role,
} from '@mcptt/off-network';
import type { Keyring } from './keyring.js';

export interface Terms {
  /** UTC seconds. */
  now: number;
  expiresIn: number;
  /** Without one, the profile has no keys. */
  keyring: Keyring | undefined;
}

export function issueProfile(stored: AddressedFleet, user: User, { now, expiresIn, keyring }: Terms): Profile {
  const { fleet } = stored;
  const { id, name, organisation } = user;
  const groups = groupsOf(stored, user, keyring);
  // A relay has to prove its role.
  const relay = keyring && relayOf(user, groups);
  const given = { caller: may(user, 'privateCall'), repeater: relay?.betweenHandsets, gateway: relay?.toNetwork };
  const roles = (Object.keys(given) as Role[]).filter((role) => given[role]);
  const { hopLimit, hopDelayMs, clockError } = { ...OFF_NETWORK_DEFAULTS, ...fleet.offNetwork };
  const expires = now + expiresIn;
  return {
    format: PROFILE_FORMAT,
    user: id,
    name,
    domain: fleet.domain,
    organisation,
    issuedAt: new Date(1000 * now).toISOString(),
    expiresAt: new Date(1000 * expires).toISOString(),
    rights: Object.fromEntries(PROFILE_RIGHTS.map((right) => [right, may(user, right)])) as Profile['rights'],
    privateCalls: privateCallsOf(user, organisationOf(fleet, user)),
    groups,
    relay,
    link: { address: commonAddressOf(fleet), hopLimit, hopDelayMs, clockError },
    keys: keyring?.handsetKeys({ user: id, organisation, roles, expires }),
  };
}

function groupsOf(stored: AddressedFleet, user: User, keyring: Keyring | undefined): GroupProfile[] {
  const addresses = addressesOf(stored);
  const shortcuts = Object.entries(user.shortcuts ?? {});
  return stored.fleet.groups.filter(isAvailable).flatMap((group) => {
    const { id, name, folder, queueing, talkLimit, maxDuration, emergencyLimit, offNetwork = {} } = group;
    const [member, address] = [group.members.find((one) => memberId(one) === user.id), addresses.get(id)];
    if (member === undefined || address === undefined || (group.encrypted && !keyring)) return [];
    const { receiveOnly = false, priority = user.priority } = typeof member === 'string' ? {} : member;
    const level = offNetwork.level ?? levelOf(group.callPriority ?? 1);
    return {
      id,
      name,
      folder,
      shortcuts: shortcuts.flatMap(([key, target]) => (target === id ? key : [])),
      address,
      port: offNetwork.port ?? OFF_NETWORK_DEFAULTS.port,
      codec: group.codec ?? 'opus',
      floorPriority: priority,
      receiveOnly,
      queueing,
      talkLimit,
      maxDuration,
      emergencyLimit,
      priority: {
        level: capped(level, organisationOf(stored.fleet, group)),
        mayPreempt: group.mayPreempt ?? false,
        preemptable: group.preemptable ?? true,
      },
      key: keyring?.groupKey(group),
    };
  });
}

/** A system call reaches whoever is registered, which nobody is off the network. */
function isAvailable({ type, disabled, offNetwork }: Group): boolean {
  return type !== 'system' && !disabled && offNetwork?.available !== false;
}

function privateCallsOf(user: User, organisation: Organisation | undefined): Profile['privateCalls'] {
  const {
    level = levelOf(user.priority),
    mayPreempt = false,
    preemptable = true,
  } = user.offNetwork?.privateCalls ?? {};
  return {
    mayCall: user.mayCall,
    acceptsCallsFrom: organisation?.acceptsCallsFrom ?? [],
    answerMode: user.answerMode ?? 'manual',
    ringTime: user.ringTime ?? DEFAULT_RING_SECONDS,
    floorPriority: user.priority,
    priority: { level: capped(level, organisation), mayPreempt, preemptable },
  };
}

/** A handset has the keys of its user's groups alone, and so can relay no others. */
function relayOf({ offNetwork }: User, profiles: readonly GroupProfile[]): RelayProfile | undefined {
  const own = profiles.map(({ id }) => id);
  const { toNetwork = false, betweenHandsets = false, groups = own, mayChoose = false } = offNetwork?.relay ?? {};
  if (!toNetwork && !betweenHandsets) return undefined;
  const relayed = groups.filter((id) => groups === own || own.includes(id)).slice(0, MAX_RELAYED_GROUPS);
  return { toNetwork, betweenHandsets, groups: relayed, mayChoose };
}

/** Organisations share the sidelink as they share bearers, so the system's cap holds here too. */
function capped(level: number, organisation: Organisation | undefined): number {
  const cap = organisation?.maxCallPriority;
  return Math.min(level, cap === undefined ? LEVELS : levelOf(cap));
}

function organisationOf(fleet: Fleet, { organisation }: User | Group): Organisation | undefined {
  return fleet.organisations.find(({ id }) => id === organisation);
}
