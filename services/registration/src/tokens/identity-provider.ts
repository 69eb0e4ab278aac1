import { readClaims, type TokenCheck } from '@mcptt/fleet/store';
import type { Clock } from '@mcptt/time';
import { decodeJwt, decodeProtectedHeader, errors, type JWTPayload, jwtVerify, type JWTVerifyGetKey } from 'jose';
import type { ProviderKeys } from './provider-keys.js';

/** No HMAC: its secret would be a public key, which anybody has. */
const ALGORITHMS = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
  'Ed25519',
];
/** The provider's clock may be this far ahead of ours. */
const SKEW_SECONDS = 30;
const UNKNOWN_KEY = { invalid: "the token is not signed with a key of the provider's" };
const EXPIRED = { invalid: 'the token has expired' };

export interface ProviderTerms {
  issuer: string;
  audience: string;
  idClaim: string;
}

/** Checks the access tokens of an outside OpenID Connect provider (TS 33.180 annex B). */
export class IdentityProvider {
  constructor(
    private readonly terms: ProviderTerms,
    private readonly keys: ProviderKeys,
    private readonly clock: Clock,
  ) {}

  /** Whether the token says that it is this provider's. Nothing is verified. */
  isNamedBy(token: string): boolean {
    try {
      return decodeJwt(token).iss === this.terms.issuer;
    } catch {
      return false;
    }
  }

  /** Undefined if there is no telling, since the token's key is new to us and the provider is out of reach. */
  async check(token: string): Promise<TokenCheck | undefined> {
    const checked = await this.#checkWith(token, this.keys.held ?? noKey);
    if (checked !== UNKNOWN_KEY) return checked;
    const keys = await this.keys.refetch();
    return keys && this.#checkWith(token, keys);
  }

  async #checkWith(token: string, keys: JWTVerifyGetKey): Promise<TokenCheck> {
    try {
      const claims = await this.#verify(token, keys);
      const checked = readClaims(claims, this.terms.idClaim);
      return 'expiresAt' in checked && checked.expiresAt <= this.clock.now() ? EXPIRED : checked;
    } catch (error) {
      if (error instanceof errors.JWKSNoMatchingKey) return UNKNOWN_KEY;
      if (error instanceof errors.JWTExpired) return EXPIRED;
      if (error instanceof errors.JWTClaimValidationFailed) return { invalid: `the token's ${error.claim} is wrong` };
      if (error instanceof errors.JOSEAlgNotAllowed) return { invalid: "the token's algorithm is not accepted" };
      // A provider that does not name its keys may have changed the one that it has.
      if (error instanceof errors.JWSSignatureVerificationFailed && decodeProtectedHeader(token).kid === undefined)
        return UNKNOWN_KEY;
      return { invalid: "the token's signature is not valid" };
    }
  }

  async #verify(token: string, keys: JWTVerifyGetKey): Promise<JWTPayload> {
    const { issuer, audience } = this.terms;
    const time = { currentDate: new Date(this.clock.now()), clockTolerance: SKEW_SECONDS };
    const options = { issuer, audience, algorithms: ALGORITHMS, requiredClaims: ['exp'], ...time };
    try {
      return (await jwtVerify(token, keys, options)).payload;
    } catch (error) {
      if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
      for await (const key of error) {
        try {
          return (await jwtVerify(token, key, options)).payload;
        } catch (failure) {
          if (!(failure instanceof errors.JWSSignatureVerificationFailed)) throw failure;
        }
      }
      return noKey();
    }
  }
}

function noKey(): never {
  throw new errors.JWKSNoMatchingKey();
}
