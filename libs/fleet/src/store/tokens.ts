import { errors, type JWTPayload, jwtVerify, SignJWT } from 'jose';

const ISSUER = 'mcptt';
/** TS 33.180 annex B, and its Release 13 name. */
const SCOPE = '3gpp:mc:ptt_service';
const EARLY_SCOPE = '3gpp:mcptt:ptt_server';

export type TokenCheck = { mcpttId: string; expiresAt: number } | { invalid: string };

/** What a verified token grants. Some providers list the scopes in `scp`. */
export function readClaims({ scope, scp, exp = 0, ...claims }: JWTPayload, idClaim: string): TokenCheck {
  const scopes = [scope ?? scp].flat().flatMap((each) => (typeof each === 'string' ? each.split(' ') : []));
  if (!scopes.includes(SCOPE) && !scopes.includes(EARLY_SCOPE)) return { invalid: `the token lacks ${SCOPE}` };
  const mcpttId = claims[idClaim];
  return typeof mcpttId === 'string' ? { mcpttId, expiresAt: exp * 1000 } : { invalid: `the token has no ${idClaim}` };
}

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
      return readClaims((await jwtVerify(token, this.#key, options)).payload, 'mcptt_id');
    } catch (error) {
      if (!(error instanceof errors.JOSEError)) throw error;
      return { invalid: error instanceof errors.JWTExpired ? 'the token has expired' : 'the token is not ours' };
    }
  }
}
