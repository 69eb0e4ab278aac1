// From the keys of TS 33.180 to SRTP master keys. How they reach a client is not decided here, so MIKEY-SAKKE could
// deliver them. The derivations agree with the published answers of another implementation; they have not been checked
// against the text of the standard, and what is marked unverified has been checked against nothing.
import { hmac } from '@noble/hashes/hmac.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { utf8ToBytes } from '@noble/hashes/utils.js';
import { joined, ofU16, ofU32, u32 } from '../octets.js';
import { UnusableKey } from './errors.js';
import { MASTER_KEY_OCTETS, MASTER_SALT_OCTETS, type MasterKey } from './session-keys.js';

/** The top four bits of a key's ID. */
export const KEY_PURPOSES = { gmk: 0, pck: 1, csk: 2, spk: 3, mscck: 5, musik: 6 } as const;
export type KeyPurpose = keyof typeof KEY_PURPOSES;

/** What a MIKEY message delivers: a GMK, PCK, CSK or MuSiK. */
export interface TrafficKey {
  id: number;
  /** 16 octets. */
  key: Uint8Array;
  /** MIKEY's RAND, 16 octets. It need not be secret. */
  rand: Uint8Array;
}

/** The MKI of group speech is the GMK-ID and the talker's GUK-ID. Every other is the key's ID. */
export const GROUP_MKI_OCTETS = 8;
export const KEY_ID_OCTETS = 4;

const ID_MASK = 0x0fffffff;
/** Annex E: MIKEY's crypto session ID for each use. That of the bearer's floor control is unverified. */
const SESSIONS = { caller: 0, callee: 1, group: 4, floor: 6, bearerFloor: 7 };
/** RFC 3830 4.1.3 */
const [TEK_CONSTANT, SALT_CONSTANT] = [0x2ad01c64, 0x39a2c14b];
/** Annex F.1.3 */
const USER_SALT_FUNCTION = 0x50;

/** An ID with this purpose, and the low 28 bits of `serial`. */
export function keyIdOf(purpose: KeyPurpose, serial: number): number {
  return KEY_PURPOSES[purpose] * 2 ** 28 + (serial & ID_MASK);
}

export function purposeOfKey(id: number): KeyPurpose | undefined {
  return (Object.keys(KEY_PURPOSES) as KeyPurpose[]).find((purpose) => KEY_PURPOSES[purpose] === id >>> 28);
}

/** The GUK-ID: the GMK-ID, XORed with 28 bits that depend on the key and the talker's MCPTT ID. */
export function gukIdOf(gmk: TrafficKey, mcpttId: string): number {
  const user = utf8ToBytes(mcpttId);
  const digest = hmac(sha256, gmk.key, joined([USER_SALT_FUNCTION], user, ofU16(user.length)));
  return (gmk.id ^ (u32(digest, digest.length - 4) & ID_MASK)) >>> 0;
}

/** One talker's key in a group. A listener takes the GUK-ID from the MKI, and need not know who talks. */
export function groupMasterKey(gmk: TrafficKey, gukId: number): MasterKey {
  return { ...derive(gmk, SESSIONS.group, gukId), mki: joined(ofU32(gmk.id), ofU32(gukId)), carriesRoc: true };
}

/** The key for what one side of a private call sends. */
export function privateMasterKey(pck: TrafficKey, sender: 'caller' | 'callee'): MasterKey {
  return { ...derive(pck, SESSIONS[sender], pck.id), mki: joined(ofU32(pck.id)) };
}

/** For floor control under a CSK, or on a bearer under a MuSiK. A CSK serves both directions: their SSRCs must differ. */
export function floorMasterKey(key: TrafficKey): MasterKey {
  const session = purposeOfKey(key.id) === 'musik' ? SESSIONS.bearerFloor : SESSIONS.floor;
  return { ...derive(key, session, key.id), mki: joined(ofU32(key.id)) };
}

/** RFC 3830 4.1.2 and 4.1.3 with HMAC-SHA-256 (RFC 6043 6.1). Key and output each fit one block, so one round does. */
function derive({ key, rand }: TrafficKey, session: number, bundle: number): MasterKey {
  if (key.length !== MASTER_KEY_OCTETS) throw new UnusableKey(`a key has 16 octets, not ${key.length}`);
  const prf = (constant: number, length: number): Uint8Array => {
    const label = joined(ofU32(constant), [session], ofU32(bundle), rand);
    return hmac(sha256, key, joined(hmac(sha256, key, label), label)).slice(0, length);
  };
  return { key: prf(TEK_CONSTANT, MASTER_KEY_OCTETS), salt: prf(SALT_CONSTANT, MASTER_SALT_OCTETS) };
}
