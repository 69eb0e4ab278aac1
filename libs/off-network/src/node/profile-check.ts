import type { z } from 'zod';
import { fromBase64, toBase64 } from '../cryptography.js';
import { claimsIn } from '../link/certificate.js';
import { type Profile, PROFILE_FORMAT, type ProfileKeys } from '../profile.js';
import { nodeCryptography } from './cryptography.js';
import { ProfileSchema } from './profile-schema.js';

const MAX_PROBLEMS_SHOWN = 10;

/** A profile cannot be read, written or used. The message is fit to show, and holds no key. */
export class ProfileError extends Error {
  override readonly name = 'ProfileError';
}

/**
 * Gives a copy of `value` if all of it is a valid profile. One that has expired is, since its group calls still work.
 * @param source what errors call it
 */
export function checkProfile(value: unknown, source = 'The profile'): Profile {
  const { format } = { ...(value as { format?: unknown } | undefined) };
  if (format === undefined) throw new ProfileError(`${source} is not an off-network profile: it has no format.`);
  if (typeof format === 'number' && format > PROFILE_FORMAT)
    throw new ProfileError(
      `${source} has format ${format}, and this release reads only format ${PROFILE_FORMAT}; upgrade it.`,
    );
  const { data, error } = ProfileSchema.safeParse(value);
  const problems = [...new Set(data ? contradictionsIn(data) : error.issues.flatMap(describe))];
  if (data && problems.length === 0) return data;
  const more = problems.length > MAX_PROBLEMS_SHOWN ? `; and ${problems.length - MAX_PROBLEMS_SHOWN} more` : '';
  throw new ProfileError(`${source} is not valid: ${problems.slice(0, MAX_PROBLEMS_SHOWN).join('; ')}${more}.`);
}

function describe(issue: z.core.$ZodIssue): string[] {
  const place = issue.path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`)).join('');
  if (issue.code !== 'unrecognized_keys') return [`${place.slice(1)} ${issue.message}`];
  return issue.keys.map((key) => `${`${place}.${key.slice(0, 32)}`.slice(1)} is not a known field`);
}

function* contradictionsIn(profile: Profile): Generator<string> {
  const { groups, relay, link, keys } = profile;
  const ids = new Set<string>();
  // Every group's call control is on one port, so another port of speech would not keep two apart.
  const holders = new Map([[link.address, 'link.address']]);
  for (const [index, { id, address, key }] of groups.entries()) {
    const [place, holder] = [`groups[${index}]`, holders.get(address)];
    if (ids.has(id)) yield `${place}.id "${id}" is listed twice`;
    if (holder) yield `${place}.address is the same as ${holder}`;
    if (keys && key === undefined) yield `${place}.key is missing`;
    if (!keys && key !== undefined) yield 'keys is missing, although a group has a key';
    ids.add(id);
    holders.set(address, `${place}.address`);
  }
  for (const [index, id] of relay?.groups.entries() ?? [])
    if (!ids.has(id)) yield `relay.groups[${index}] "${id}" is not one of the profile's groups`;
  if (keys) yield* faultsOfCertificate(profile, keys);
  else if (relay) yield 'relay needs keys, with which a relay proves its role';
}

/** Other handsets would ignore this one without a word. */
function* faultsOfCertificate(profile: Profile, { authority, seed, certificate }: ProfileKeys): Generator<string> {
  const claims = claimsIn(nodeCryptography, authority, certificate);
  if (!claims) {
    yield 'keys.certificate is damaged, or is not from keys.authority';
    return;
  }
  const { signing, agreeing } = nodeCryptography.publicKeysOf(fromBase64(seed));
  if (claims.user !== profile.user) yield `keys.certificate is for "${claims.user}", and not for "${profile.user}"`;
  if (claims.signing !== toBase64(signing) || claims.agreeing !== toBase64(agreeing))
    yield 'keys.seed is not the one that keys.certificate was made for';
  if (claims.organisation !== profile.organisation) yield 'organisation is not that of keys.certificate';
  if (claims.expires !== Math.floor(Date.parse(profile.expiresAt) / 1000))
    yield 'expiresAt is not that of keys.certificate';
  for (const [field, isClaimed, role] of [
    ['relay.toNetwork', profile.relay?.toNetwork, 'gateway'],
    ['relay.betweenHandsets', profile.relay?.betweenHandsets, 'repeater'],
  ] as const)
    if (isClaimed && !claims.roles.includes(role)) yield `${field} is not granted by keys.certificate`;
}
