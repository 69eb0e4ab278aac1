import { randomBytes } from 'node:crypto';
import { errors, type JWTPayload, jwtVerify, SignJWT } from 'jose';

const ISSUER = 'mcptt';
/** TS 33.180 annex B, and its Release 13 name. */
const SCOPE = '3gpp:mc:ptt_service';
const EARLY_SCOPE = '3gpp:mcptt:ptt_server';

/** `session` is the `tokenId` of the console's session that has fetched it. */
export type TokenCheck =
  | { mcpttId: string; expiresAt: number; issuedAt?: number | undefined; session?: string | undefined }
  | { invalid: string };

/** Makes a token differ from every other, so that it can be revoked alone. */
export function newJti(): string {
  return randomBytes(6).toString('base64url');
}

/** What a verified token grants. Some providers list the scopes in `scp`. */
export function readClaims({ scope, scp, exp = 0, iat, ...claims }: JWTPayload, idClaim: string): TokenCheck {
  const scopes = [scope ?? scp].flat().flatMap((each) => (typeof each === 'string' ? each.split(' ') : []));
  if (!scopes.includes(SCOPE) && !scopes.includes(EARLY_SCOPE)) return { invalid: `the token lacks ${SCOPE}` };
  const mcpttId = claims[idClaim];
  if (typeof mcpttId !== 'string') return { invalid: `the token has no ${idClaim}` };
  return { mcpttId, expiresAt: exp * 1000, issuedAt: iat && Math.round(iat * 1000) };
}

/** The built-in issuer: access tokens signed with a secret that `admin` and `registration` share. */
export class AccessTokens {
  readonly #key: Uint8Array;

  constructor(secret: string) {
    this.#key = new TextEncoder().encode(secret);
  }

  /** Its `iat` has milliseconds, so that one which is issued right after a revocation is valid. */
  issue(mcpttId: string, seconds: number, session?: string): Promise<string> {
    const marks = { jti: newJti(), iat: Date.now() / 1000, sid: session };
    return new SignJWT({ mcptt_id: mcpttId, scope: SCOPE, client_id: ISSUER, ...marks })
      .setProtectedHeader({ alg: 'HS256' })
      .setIssuer(ISSUER)
      .setExpirationTime(Math.ceil(Date.now() / 1000) + seconds)
      .sign(this.#key);
  }

  async check(token: string): Promise<TokenCheck> {
    try {
      const options = { algorithms: ['HS256'], issuer: ISSUER, requiredClaims: ['exp'] };
      const { payload } = await jwtVerify<{ sid?: string }>(token, this.#key, options);
      const checked = readClaims(payload, 'mcptt_id');
      // One without a time is of a release that could revoke nothing, and so is older than any revocation.
      return 'invalid' in checked ? checked : { ...checked, issuedAt: checked.issuedAt ?? 0, session: payload.sid };
    } catch (error) {
      if (!(error instanceof errors.JOSEError)) throw error;
      return { invalid: error instanceof errors.JWTExpired ? 'the token has expired' : 'the token is not ours' };
    }
  }
}
