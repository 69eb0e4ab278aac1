import { generateKeyPairSync, sign } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterAll } from '@jest/globals';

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
  const server = createServer(({ url }, response) => {
    if (provider.isDown) return response.destroy();
    if (url === '/realm/.well-known/openid-configuration')
      return response.end(JSON.stringify({ issuer: provider.issuer, jwks_uri: `${provider.issuer}/keys` }));
    provider.fetches++;
    const published = provider.published.map((kid) => ({ ...keyOf(kid).publicKey.export({ format: 'jwk' }), kid }));
    response.end(JSON.stringify({ keys: published }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterAll(() => server.close().closeAllConnections());
  provider.issuer = `http://127.0.0.1:${server.address().port}/realm`;
  return provider;
}
