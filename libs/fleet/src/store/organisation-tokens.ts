import { createHmac } from 'node:crypto';
import { errors, jwtVerify, SignJWT } from 'jose';
import type { Incarnation } from './fleet-writer.js';
import { newJti } from './tokens.js';

const ISSUER = 'mcptt';
const AUDIENCE = 'mcptt-admin';

/** Tokens of organisations' administrators, for the API. */
export class OrganisationTokens {
  readonly #key: Uint8Array;

  /** A key of their own (RFC 8725 3.12), so that neither these nor handsets' tokens can pass for the other kind. */
  constructor(secret: string) {
    this.#key = createHmac('sha256', secret).update(AUDIENCE).digest();
  }

  issue({ id, nonce }: Incarnation, seconds: number): Promise<string> {
    return new SignJWT({ incarnation: nonce, jti: newJti() })
      .setProtectedHeader({ alg: 'HS256' })
      .setIssuer(ISSUER)
      .setAudience(AUDIENCE)
      .setSubject(id)
      .setExpirationTime(Math.ceil(Date.now() / 1000) + seconds)
      .sign(this.#key);
  }

  /** Whom the token was issued for. Whether that organisation still exists is for the caller to find out. */
  async check(token: string): Promise<Incarnation | 'expired' | 'not-ours'> {
    try {
      const options = { algorithms: ['HS256'], issuer: ISSUER, audience: AUDIENCE, requiredClaims: ['exp'] };
      const { sub: id, incarnation: nonce } = (await jwtVerify(token, this.#key, options)).payload;
      return id !== undefined && typeof nonce === 'string' ? { id, nonce } : 'not-ours';
    } catch (error) {
      if (!(error instanceof errors.JOSEError)) throw error;
      return error instanceof errors.JWTExpired ? 'expired' : 'not-ours';
    }
  }
}
