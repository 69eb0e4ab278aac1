import { createHmac, randomBytes } from 'node:crypto';
import { messageOf, StartupError } from '@mcptt/platform';
import * as oauth from 'oauth4webapi';
import type { Settings } from '../settings.js';

export const OIDC_PATH = '/v1/sign-in/oidc';
const REQUEST_LIMIT_MS = 5000;
const DISCOVERY_FRESH_MS = 60_000;

/** Its message is for the person who is signing in. */
export class SignInFailure extends Error {
  override readonly name = 'SignInFailure';
}

export interface ClientTerms {
  issuer: string;
  clientId: string;
  clientSecret?: string | undefined;
  /** Where browsers reach the API. */
  publicUrl: string;
  scope: string;
  idClaim: string;
  /** Ours, and the same in every replica. */
  secret: string;
}

export function clientTermsOf(settings: Settings): ClientTerms | undefined {
  const { MCPTT_OIDC_ISSUER: issuer, MCPTT_OIDC_CLIENT_ID: clientId, MCPTT_OIDC_PUBLIC_URL: publicUrl } = settings;
  const clientSecret = settings.MCPTT_OIDC_CLIENT_SECRET;
  if ((clientId ?? clientSecret ?? publicUrl) === undefined) return undefined;
  if (issuer === undefined || clientId === undefined || publicUrl === undefined) {
    throw new StartupError(
      'Sign-in by OpenID Connect needs MCPTT_OIDC_ISSUER, MCPTT_OIDC_CLIENT_ID and MCPTT_OIDC_PUBLIC_URL.',
    );
  }
  const { MCPTT_OIDC_SCOPE: scope, MCPTT_OIDC_ID_CLAIM: idClaim, MCPTT_TOKEN_SECRET: secret } = settings;
  return { issuer, clientId, clientSecret, publicUrl, scope, idClaim, secret };
}

/**
 * The authorization code flow of OpenID Connect Core 3.1, with PKCE. The browser keeps one random seed, from which any
 * replica derives the state, the nonce and the code verifier, so nothing is stored.
 */
export class RelyingParty {
  readonly redirectUri: URL;
  readonly #terms: ClientTerms;
  readonly #client: oauth.Client;
  readonly #http: oauth.HttpRequestOptions<string, unknown>;
  #discovery: { at: number; server: Promise<oauth.AuthorizationServer> } | undefined;

  constructor(terms: ClientTerms) {
    this.#terms = terms;
    this.#client = { client_id: terms.clientId };
    this.redirectUri = new URL(`${OIDC_PATH}/callback`, terms.publicUrl);
    this.#http = {
      signal: () => AbortSignal.timeout(REQUEST_LIMIT_MS),
      // eslint-disable-next-line @typescript-eslint/no-deprecated -- the mark only warns; the operator has named an http: issuer
      [oauth.allowInsecureRequests]: new URL(terms.issuer).protocol === 'http:',
    };
  }

  /** Where to send the browser, and what it has to bring back. */
  async begin(): Promise<{ url: string; seed: string }> {
    const { authorization_endpoint: endpoint = '' } = await this.#server();
    if (!/^https?:/.test(endpoint) || !URL.canParse(endpoint))
      throw new SignInFailure('The identity provider names no authorization endpoint.');
    const [url, seed] = [new URL(endpoint), randomBytes(32).toString('base64url')];
    const parameters = {
      response_type: 'code',
      client_id: this.#terms.clientId,
      redirect_uri: this.redirectUri.href,
      scope: this.#terms.scope,
      state: this.#derive('state', seed),
      nonce: this.#derive('nonce', seed),
      code_challenge: await oauth.calculatePKCECodeChallenge(this.#derive('verifier', seed)),
      code_challenge_method: 'S256',
    };
    for (const [name, value] of Object.entries(parameters)) url.searchParams.set(name, value);
    return { url: url.href, seed };
  }

  /** Whom the provider vouches for, as its claim names them. */
  async finish(answer: URLSearchParams, seed: string | undefined): Promise<string> {
    if (seed === undefined || answer.get('state') !== this.#derive('state', seed)) {
      const { origin } = this.redirectUri;
      throw new SignInFailure(`This sign-in is too old, or was not begun in this browser at ${origin}. Try again.`);
    }
    const server = await this.#server();
    const identity = await this.#redeem(server, answer, seed).catch((error: unknown) => {
      throw new SignInFailure(failureIn(error));
    });
    if (typeof identity === 'string') return identity;
    throw new SignInFailure(`The identity provider gave no ${this.#terms.idClaim} for this account.`);
  }

  async #redeem(server: oauth.AuthorizationServer, answer: URLSearchParams, seed: string): Promise<unknown> {
    const [client, http, { idClaim }] = [this.#client, this.#http, this.#terms];
    const response = await oauth.authorizationCodeGrantRequest(
      server,
      client,
      this.#authenticationAt(server),
      oauth.validateAuthResponse(server, client, answer, this.#derive('state', seed)),
      this.redirectUri.href,
      this.#derive('verifier', seed),
      http,
    );
    const expectedNonce = this.#derive('nonce', seed);
    const tokens = await oauth.processAuthorizationCodeResponse(server, client, response, { expectedNonce });
    await oauth.validateApplicationLevelSignature(server, response, http);
    const claims = oauth.getValidatedIdTokenClaims(tokens);
    if (!claims || idClaim in claims || !server.userinfo_endpoint) return claims?.[idClaim];
    const userInfo = await oauth.userInfoRequest(server, client, tokens.access_token, http);
    return (await oauth.processUserInfoResponse(server, client, claims.sub, userInfo))[idClaim];
  }

  /** A provider that names no methods takes Basic (Discovery 1.0, section 3). */
  #authenticationAt({ token_endpoint_auth_methods_supported: methods }: oauth.AuthorizationServer): oauth.ClientAuth {
    const { clientSecret } = this.#terms;
    if (clientSecret === undefined) return oauth.None();
    return methods?.includes('client_secret_post')
      ? oauth.ClientSecretPost(clientSecret)
      : oauth.ClientSecretBasic(clientSecret);
  }

  /** All who ask meanwhile share one fetch, and a failure is not remembered. */
  #server(): Promise<oauth.AuthorizationServer> {
    if (!this.#discovery || performance.now() - this.#discovery.at > DISCOVERY_FRESH_MS)
      this.#discovery = { at: performance.now(), server: this.#discover() };
    return this.#discovery.server;
  }

  async #discover(): Promise<oauth.AuthorizationServer> {
    const issuer = new URL(this.#terms.issuer);
    try {
      return await oauth.processDiscoveryResponse(issuer, await oauth.discoveryRequest(issuer, this.#http));
    } catch (error) {
      this.#discovery = undefined;
      throw new SignInFailure(failureIn(error));
    }
  }

  #derive(purpose: 'state' | 'nonce' | 'verifier', seed: string): string {
    return createHmac('sha256', this.#terms.secret).update(`oidc ${purpose} ${seed}`).digest('base64url');
  }
}

function failureIn(error: unknown): string {
  if (error instanceof oauth.AuthorizationResponseError || error instanceof oauth.ResponseBodyError)
    return `The identity provider refused the sign-in (${error.error.slice(0, 64)}).`;
  if (error instanceof oauth.WWWAuthenticateChallengeError)
    return "The identity provider does not accept this system's client id or secret.";
  if (error instanceof oauth.OperationProcessingError || error instanceof oauth.UnsupportedOperationError)
    return `The identity provider's answer is not valid: ${messageOf(error)}.`;
  return 'The identity provider is out of reach.';
}
