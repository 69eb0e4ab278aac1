import { createHash, generateKeyPairSync, randomUUID, sign } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll } from '@jest/globals';

const CLIENT = { id: 'console', secret: 'hush' };

export const base64url = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');

/** An OpenID Connect provider on loopback, which shares no code with the product. It publishes the keys in `published`. */
export async function identityProvider() {
  const keys = new Map();
  const keyOf = (kid) => {
    if (!keys.has(kid)) keys.set(kid, generateKeyPairSync('ec', { namedCurve: 'P-256' }));
    return keys.get(kid);
  };
  const provider = {
    published: ['first'],
    isDown: false,
    fetches: 0,
    /** Who signs in next, with further `claims` and `userInfo`. Without a `user`, the sign-in is refused. */
    login: {},
    /** For a stack whose API browsers reach at `publicUrl`, or else at its own address. */
    settings: (publicUrl = '') => ({
      MCPTT_OIDC_ISSUER: provider.issuer,
      MCPTT_OIDC_AUDIENCE: 'ptt',
      MCPTT_OIDC_ID_CLAIM: 'username',
      MCPTT_OIDC_CLIENT_ID: CLIENT.id,
      MCPTT_OIDC_CLIENT_SECRET: CLIENT.secret,
      MCPTT_OIDC_PUBLIC_URL: publicUrl,
    }),
    token(user, { kid = 'first', signedBy = kid, ...claims } = {}) {
      const usual = { iss: provider.issuer, aud: 'ptt', scope: 'openid 3gpp:mc:ptt_service', username: user };
      const payload = { ...usual, exp: Math.floor(Date.now() / 1000) + 600, ...claims };
      const text = `${base64url({ alg: 'ES256', kid })}.${base64url(payload)}`;
      const signature = sign('sha256', Buffer.from(text), {
        key: keyOf(signedBy).privateKey,
        dsaEncoding: 'ieee-p1363',
      });
      return `${text}.${signature.toString('base64url')}`;
    },
  };
  const logins = new Logins(provider);
  const server = createServer(async (request, response) => {
    if (provider.isDown) return response.destroy();
    const { pathname, searchParams } = new URL(request.url, provider.issuer);
    const answer = (body) =>
      response.writeHead(body.error ? 400 : 200, { 'Content-Type': 'application/json' }).end(JSON.stringify(body));
    if (pathname === '/realm/.well-known/openid-configuration') {
      const { issuer } = provider;
      return answer({
        issuer,
        jwks_uri: `${issuer}/keys`,
        authorization_endpoint: `${issuer}/authorize`,
        token_endpoint: `${issuer}/token`,
        userinfo_endpoint: `${issuer}/userinfo`,
        id_token_signing_alg_values_supported: ['ES256'],
      });
    }
    if (pathname === '/realm/authorize') return response.writeHead(302, { Location: logins.begin(searchParams) }).end();
    if (pathname === '/realm/token')
      return answer(logins.redeem(new URLSearchParams(await text(request)), request.headers.authorization));
    if (pathname === '/realm/userinfo') return answer({ sub: 'subject', ...provider.login.userInfo });
    provider.fetches++;
    answer({ keys: provider.published.map((kid) => ({ ...keyOf(kid).publicKey.export({ format: 'jwk' }), kid })) });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterAll(() => server.close().closeAllConnections());
  provider.issuer = `http://127.0.0.1:${server.address().port}/realm`;
  return provider;
}

/** The authorization code flow, for one confidential client that has to use PKCE. */
class Logins {
  #codes = new Map();

  constructor(provider) {
    this.provider = provider;
  }

  begin(query) {
    const [back, code] = [new URL(query.get('redirect_uri')), randomUUID()];
    const { user } = this.provider.login;
    this.#codes.set(code, query);
    back.search = `${new URLSearchParams({ state: query.get('state'), ...(user ? { code } : { error: 'access_denied' }) })}`;
    return back.href;
  }

  redeem(form, authorization) {
    const query = this.#codes.get(form.get('code'));
    this.#codes.delete(form.get('code'));
    if (authorization !== `Basic ${btoa(`${CLIENT.id}:${CLIENT.secret}`)}`) return { error: 'invalid_client' };
    const challenge = createHash('sha256')
      .update(`${form.get('code_verifier')}`)
      .digest('base64url');
    if (query?.get('code_challenge') !== challenge || query.get('redirect_uri') !== form.get('redirect_uri'))
      return { error: 'invalid_grant' };
    const { user, claims } = this.provider.login;
    const usual = { aud: CLIENT.id, sub: 'subject', iat: Math.floor(Date.now() / 1000), nonce: query.get('nonce') };
    return {
      token_type: 'Bearer',
      access_token: 'opaque',
      id_token: this.provider.token(user, { ...usual, ...claims }),
    };
  }
}
