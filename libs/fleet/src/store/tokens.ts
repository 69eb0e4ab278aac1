import { errors, jwtVerify, SignJWT } from 'jose';

const ISSUER = 'mcptt';
/** TS 33.180 annex B, and its Release 13 name. */
const SCOPE = '3gpp:mc:ptt_service';
const EARLY_SCOPE = '3gpp:mcptt:ptt_server';

export type TokenCheck = { mcpttId: string; expiresAt: number } | { invalid: string };

/** The built-in issuer: access tokens signed with a secret that `admin` and `registration` share. */
export class AccessTokens {
  readonly #key: Uint8Array;

  constructor(secret: string) {
    this.#key = new TextEncoder().encode(secret);
  }

  issue(mcpttId: string, seconds: number): Promise<string> {
    return new SignJWT({ mcptt_id: mcpttId, scope: SCOPE, client_id: ISSUER })
      .setProtectedHeader({ alg: 'HS256' })
      .setIssuer(ISSUER)
      .setExpirationTime(Math.ceil(Date.now() / 1000) + seconds)
      .sign(this.#key);
  }

  async check(token: string): Promise<TokenCheck> {
    try {
      const options = { algorithms: ['HS256'], issuer: ISSUER, requiredClaims: ['exp'] };
      const { mcptt_id: mcpttId, scope, exp = 0 } = (await jwtVerify(token, this.#key, options)).payload;
      const scopes = typeof scope === 'string' ? scope.split(' ') : [];
      if (!scopes.includes(SCOPE) && !scopes.includes(EARLY_SCOPE)) return { invalid: `the token lacks ${SCOPE}` };
      if (typeof mcpttId !== 'string') return { invalid: 'the token has no mcptt_id' };
      return { mcpttId, expiresAt: exp * 1000 };
    } catch (error) {
      if (!(error instanceof errors.JOSEError)) throw error;
      return { invalid: error instanceof errors.JWTExpired ? 'the token has expired' : 'the token is not ours' };
    }
  }
}
