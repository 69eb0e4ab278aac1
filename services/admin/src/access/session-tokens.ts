import { createHmac } from 'node:crypto';
import { newJti } from '@mcptt/fleet/store';
import { SETTINGS } from '@mcptt/platform';
import { Inject, Injectable } from '@nestjs/common';
import { errors, jwtVerify, SignJWT } from 'jose';
import { z } from 'zod';
import type { Settings } from '../settings.js';

const ISSUER = 'mcptt';
const AUDIENCE = 'mcptt-session';

const Bound = z.object({ id: z.string(), nonce: z.string() });
const Claims = z.object({
  organisation: Bound.optional(),
  /** Without one it is an administrator's, as the admin token or an organisation's token is. */
  user: Bound.optional(),
  /** It is a link that `user` has made for no user. It holds for as long as they are an administrator. */
  isDelegated: z.boolean().optional(),
});

/** What a token says. It names no role, since that is looked up at each request. */
export type Grant = z.infer<typeof Claims> & {
  expiresAt?: number;
  /** What its token is revoked by. The admin token has none. */
  id?: string;
  isSession?: boolean;
};

/** The tokens of those who have signed in, for the API. */
@Injectable()
export class SessionTokens {
  readonly #key: Uint8Array;

  /** A key of their own (RFC 8725 3.12). Whoever had the admin token could make links, so they end when it changes. */
  constructor(@Inject(SETTINGS) settings: Pick<Settings, 'MCPTT_TOKEN_SECRET' | 'MCPTT_ADMIN_TOKEN'>) {
    this.#key = createHmac('sha256', settings.MCPTT_TOKEN_SECRET)
      .update(`${AUDIENCE} ${settings.MCPTT_ADMIN_TOKEN}`)
      .digest();
  }

  issue(grant: Grant, seconds: number): Promise<string> {
    return new SignJWT(Claims.parse(grant))
      .setProtectedHeader({ alg: 'HS256' })
      .setJti(newJti())
      .setIssuer(ISSUER)
      .setAudience(AUDIENCE)
      .setExpirationTime(Math.ceil(Date.now() / 1000) + seconds)
      .sign(this.#key);
  }

  async check(token: string): Promise<Grant | 'expired' | 'not-ours'> {
    try {
      const options = { algorithms: ['HS256'], issuer: ISSUER, audience: AUDIENCE, requiredClaims: ['exp'] };
      const { exp = 0, ...claims } = (await jwtVerify(token, this.#key, options)).payload;
      return { ...Claims.parse(claims), expiresAt: exp * 1000, isSession: true };
    } catch (error) {
      if (!(error instanceof errors.JOSEError)) throw error;
      return error instanceof errors.JWTExpired ? 'expired' : 'not-ours';
    }
  }
}
