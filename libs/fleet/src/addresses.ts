// The multicast address of each group off the network. Handsets keep it for months, so a group must keep it too.
import type { Problem } from './conflicts.js';
import type { Fleet, Group } from './model.js';
import { OFF_NETWORK_DEFAULTS } from './off-network.js';

/** 239.192.0.0/14, the organisation-local scope of RFC 2365. */
const SCOPE_SIZE = 1 << 18;

/** A group whose id gives an address that another had first. Only these have to be remembered. */
export interface Displacement {
  id: string;
  address: string;
}

export interface AddressedFleet {
  fleet: Fleet;
  displacements?: readonly Displacement[] | undefined;
}

/** By group. No two are the same. */
export function addressesOf({ fleet, displacements = [] }: AddressedFleet): Map<string, string> {
  return allot(fleet, new Map(displacements.map(({ id, address }) => [id, address])));
}

/** Those of `fleet` when it follows `before`. A group that stays keeps its address, and a newcomer gives way. */
export function displacementsAfter(before: AddressedFleet, fleet: Fleet): Displacement[] {
  const addresses = allot(fleet, allottedIn(before));
  return fleet.groups.flatMap((group) => {
    const [{ id }, address] = [group, addresses.get(group.id)];
    return address === undefined || hasOwn(group) || address === addressAt(placeOf(id)) ? [] : { id, address };
  });
}

/** The addresses that `fleet` names twice, or names although a group has been given them `before`. */
export function addressClashes(fleet: Fleet, before?: AddressedFleet): Problem[] {
  const common = commonAddressOf(fleet);
  if (!fleet.offNetwork?.address && !fleet.groups.some(hasOwn)) return [];
  const allotted = before ? allottedIn(before) : new Map<string, string>();
  const taken = new Set(fleet.groups.flatMap((group) => (hasOwn(group) ? [] : (allotted.get(group.id) ?? []))));
  const problems: Problem[] = [];
  const claim = (address: string, ...path: PropertyKey[]): void => {
    const holder = address === common && path.length > 0 ? 'is the common address' : 'belongs to another group';
    if (taken.has(address)) problems.push({ path: [...path, 'offNetwork', 'address'], cause: `${address} ${holder}` });
    taken.add(address);
  };
  claim(common);
  // A group that has had its address all along is not the one at fault.
  const named = new Map(before?.fleet.groups.map(({ id, offNetwork }) => [id, offNetwork?.address]));
  for (const isNew of [false, true]) {
    for (const [index, { id, offNetwork: { address } = {} }] of fleet.groups.entries())
      if (address !== undefined && isNew === (named.get(id) !== address)) claim(address, 'groups', index);
  }
  return problems;
}

export function commonAddressOf({ offNetwork }: Pick<Fleet, 'offNetwork'>): string {
  return offNetwork?.address ?? OFF_NETWORK_DEFAULTS.address;
}

function hasOwn({ offNetwork }: Group): boolean {
  return offNetwork?.address !== undefined;
}

/** Of the groups that name none. */
function allottedIn(stored: AddressedFleet): Map<string, string> {
  const addresses = addressesOf(stored);
  for (const group of stored.fleet.groups) if (hasOwn(group)) addresses.delete(group.id);
  return addresses;
}

/** Named addresses come first, then those that are `held`, then those that ids give, and last the next free ones. */
function allot(fleet: Fleet, held: ReadonlyMap<string, string>): Map<string, string> {
  const addresses = new Map<string, string>();
  const taken = new Set([commonAddressOf(fleet)]);
  const give = (id: string, address: string | undefined): boolean => {
    if (address === undefined || taken.has(address)) return false;
    addresses.set(id, address);
    taken.add(address);
    return true;
  };
  const displaced = fleet.groups
    .filter(({ id, offNetwork }) => !give(id, offNetwork?.address))
    .filter(({ id }) => !give(id, held.get(id)))
    .filter(({ id }) => !give(id, addressAt(placeOf(id))));
  for (const { id } of displaced) for (let place = placeOf(id); !give(id, addressAt(place));) place++;
  return addresses;
}

/** FNV-1a, folded. Changing it would move every group. */
function placeOf(id: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < id.length; at++) hash = Math.imul(hash ^ id.charCodeAt(at), 0x01000193);
  return ((hash >>> 18) ^ hash) & (SCOPE_SIZE - 1);
}

function addressAt(place: number): string {
  return `239.${192 + ((place >> 16) & 3)}.${(place >> 8) & 255}.${place & 255}`;
}
