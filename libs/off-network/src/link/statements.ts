// Our extension, in place of ProSe discovery: signed JSON on a multicast channel that all handsets share.
import type { Cancel } from '@mcptt/time';
import { fromBase64, SIGNATURE_OCTETS } from '../cryptography.js';
import { DISCOVERY_PRIORITY } from '../priority.js';
import type { Profile } from '../profile.js';
import { type Claims, claimsIn, fieldsIn, isSignedBy, signed } from './certificate.js';
import type { Channel, Link, Origin, Radio } from './link.js';
import { PORTS } from './ports.js';

/** Checking one takes longer than all else that is done with a packet. */
const MAX_CERTIFICATES = 256;

/** The handset that has made a statement. */
export interface Speaker extends Origin {
  user: string;
  /** Undefined without keys. */
  claims: Claims | undefined;
}

/** The fields are unchecked, and unproven until `prove` has said who has signed them. */
type Listener = (fields: Partial<Record<string, unknown>>, prove: () => Speaker | undefined) => void;

export class Statements {
  readonly #channel: Channel;
  readonly #seed: Uint8Array | undefined;
  readonly #listeners = new Map<string, Listener>();
  readonly #certificates = new Map<string, Claims>();
  readonly close: Cancel;

  constructor(
    private readonly radio: Radio,
    private readonly profile: Profile,
    private readonly link: Link,
  ) {
    this.#channel = link.commonChannel(PORTS.discovery);
    this.#seed = profile.keys && fromBase64(profile.keys.seed);
    this.close = link.listen(this.#channel, (octets, origin) => {
      const fields = fieldsIn(this.#seed ? octets.subarray(0, -SIGNATURE_OCTETS) : octets);
      const listener = typeof fields.type === 'string' ? this.#listeners.get(fields.type) : undefined;
      listener?.(fields, () => this.#prove(fields, octets, origin));
    });
  }

  on(type: string, listener: Listener): void {
    this.#listeners.set(type, listener);
  }

  make(type: string, fields: object = {}, { throughRelays = false } = {}): void {
    const { user, keys } = this.profile;
    const [address, at] = [this.link.address, Math.round(this.radio.clock.now() / 1000)];
    const statement = { type, user, address, at, ...fields, certificate: keys?.certificate };
    const octets = signed(this.radio.cryptography, this.#seed, statement);
    this.link.send(this.#channel, octets, DISCOVERY_PRIORITY, { throughRelays });
  }

  /** The key of this handset and that one, which nobody else can work out. */
  keyWith({ claims }: Speaker): Uint8Array | undefined {
    const { cryptography } = this.radio;
    const secret = claims && this.#seed && cryptography.agree(this.#seed, fromBase64(claims.agreeing));
    return secret && cryptography.mac(secret, new TextEncoder().encode('pair'));
  }

  #prove(fields: Partial<Record<string, unknown>>, octets: Uint8Array, origin: Origin): Speaker | undefined {
    const { user, address, at, certificate } = fields;
    if (typeof user !== 'string' || address !== origin.address) return undefined;
    if (!this.#seed) return { ...origin, user, claims: undefined };
    const now = this.radio.clock.now() / 1000;
    const claims = typeof certificate === 'string' ? this.#claimsIn(certificate) : undefined;
    const isProven =
      claims?.user === user &&
      claims.expires > now &&
      typeof at === 'number' &&
      Math.abs(now - at) <= this.profile.link.clockError &&
      isSignedBy(this.radio.cryptography, claims.signing, octets);
    if (isProven) return { ...origin, user, claims };
    this.link.drops.forged++;
    return undefined;
  }

  #claimsIn(certificate: string): Claims | undefined {
    const authority = this.profile.keys?.authority ?? '';
    const claims = this.#certificates.get(certificate) ?? claimsIn(this.radio.cryptography, authority, certificate);
    if (this.#certificates.size >= MAX_CERTIFICATES) this.#certificates.clear();
    if (claims) this.#certificates.set(certificate, claims);
    return claims;
  }
}
