import { hkdfSync, randomBytes } from 'node:crypto';
import { type Fleet, type Group, OFF_NETWORK_DEFAULTS } from '@mcptt/fleet';
import { certify, type Claims, type ProfileKeys, toBase64 } from '@mcptt/off-network';
import { nodeCryptography } from '@mcptt/off-network/node';

const KEY_OCTETS = 32;

/** The keys of off-network profiles. None is stored: every replica derives the same from the token secret. */
export class Keyring {
  readonly #secret: string;
  readonly #fleet: Fleet;

  constructor(secret: string, fleet: Fleet) {
    this.#secret = secret;
    this.#fleet = fleet;
  }

  /** An id that passes to another organisation does not take its key along. */
  groupKey({ organisation = '', id, offNetwork }: Group): string {
    return toBase64(this.#derive('group', organisation, id, offNetwork?.keyVersion ?? OFF_NETWORK_DEFAULTS.keyVersion));
  }

  /** With a new seed each time, which only the handset keeps. */
  handsetKeys(claims: Omit<Claims, 'signing' | 'agreeing'>): ProfileKeys {
    const [authority, seed] = [this.#derive('authority'), randomBytes(KEY_OCTETS)];
    return {
      common: toBase64(this.#derive('common', this.#fleet.offNetwork?.keyVersion ?? OFF_NETWORK_DEFAULTS.keyVersion)),
      authority: toBase64(nodeCryptography.publicKeysOf(authority).signing),
      seed: toBase64(seed),
      certificate: certify(nodeCryptography, authority, seed, claims),
    };
  }

  /** Handsets in the field have these keys, so how they are derived must never change. */
  #derive(...purpose: (string | number)[]): Uint8Array {
    const info = JSON.stringify([this.#fleet.domain, ...purpose]);
    return new Uint8Array(hkdfSync('sha256', this.#secret, 'mcptt off-network', info, KEY_OCTETS));
  }
}
