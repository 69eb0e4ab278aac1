import { type Log, messageOf } from '@mcptt/platform';
import { type Clock, type Millis, sleep } from '@mcptt/time';
import { createLocalJWKSet, type JSONWebKeySet, type JWTVerifyGetKey } from 'jose';

/** Together, the wait and the fetch end before the SIP edge stops waiting for us. */
const FETCH = { spacingMs: 1000, limitMs: 2500 };
const PAUSE_AFTER_FAILURE_MS = 5000;
/** A key that the provider has withdrawn is believed for about this long. */
const FRESH_MS = 300_000;
const MAX_DOCUMENT_OCTETS = 1 << 20;

export interface KeySource {
  issuer: string;
  /** Without it, the issuer's discovery document says where the keys are. */
  jwksUrl?: string | undefined;
}

/** The signing keys of an OpenID Connect provider. They are kept for as long as it cannot be asked for newer ones. */
export class ProviderKeys {
  #keys: JWTVerifyGetKey | undefined;
  #fetching: Promise<JWTVerifyGetKey | undefined> | undefined;
  #askedAt: Millis = -Infinity;
  #hasFailed = false;

  constructor(
    private readonly source: KeySource,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  get held(): JWTVerifyGetKey | undefined {
    return this.#keys;
  }

  /** To be called every few seconds. */
  async keepFresh(): Promise<void> {
    if (this.#hasFailed || this.clock.now() - this.#askedAt >= FRESH_MS) await this.refetch();
  }

  /** The provider's keys of now, or undefined if it does not say. All who ask meanwhile share one fetch. */
  refetch(): Promise<JWTVerifyGetKey | undefined> {
    if (this.#fetching) return this.#fetching;
    const age = this.clock.now() - this.#askedAt;
    if (this.#hasFailed && age < PAUSE_AFTER_FAILURE_MS) return Promise.resolve(undefined);
    const turn = age < FETCH.spacingMs ? sleep(FETCH.spacingMs - age, this.clock) : Promise.resolve();
    return (this.#fetching = turn.then(() => this.#fetch()).finally(() => (this.#fetching = undefined)));
  }

  async #fetch(): Promise<JWTVerifyGetKey | undefined> {
    const signal = AbortSignal.timeout(FETCH.limitMs);
    this.#askedAt = this.clock.now();
    try {
      const url = this.source.jwksUrl ?? (await this.#discover(signal));
      this.#keys = createLocalJWKSet((await fetchJson(url, signal)) as JSONWebKeySet);
      if (this.#hasFailed) this.log.info('The identity provider answers again.');
      this.#hasFailed = false;
      return this.#keys;
    } catch (error) {
      const cause = messageOf((error as Error).cause ?? error);
      if (!this.#hasFailed) this.log.warn(`The identity provider's keys could not be fetched: ${cause}.`);
      this.#hasFailed = true;
      return undefined;
    }
  }

  /** OpenID Connect Discovery 1.0, section 4. */
  async #discover(signal: AbortSignal): Promise<string> {
    const { issuer } = this.source;
    const url = `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`;
    const { issuer: named, jwks_uri: jwksUrl } = (await fetchJson(url, signal)) as Record<string, unknown>;
    if (named !== issuer) throw new Error(`${url} names another issuer than MCPTT_OIDC_ISSUER`);
    if (typeof jwksUrl !== 'string' || !['https:', new URL(issuer).protocol].includes(new URL(jwksUrl).protocol))
      throw new Error(`${url} has no jwks_uri that is as secure as itself`);
    return jwksUrl;
  }
}

async function fetchJson(url: string, signal: AbortSignal): Promise<unknown> {
  const response = await fetch(url, { signal, redirect: 'error', headers: { Accept: 'application/json' } });
  if (!response.ok || !response.body) {
    await response.body?.cancel();
    throw new Error(`${url} answered ${response.status}`);
  }
  const chunks: Uint8Array[] = [];
  let octets = 0;
  for await (const chunk of response.body as AsyncIterable<Uint8Array>) {
    if ((octets += chunk.length) > MAX_DOCUMENT_OCTETS) throw new Error(`${url} is over ${MAX_DOCUMENT_OCTETS} octets`);
    chunks.push(chunk);
  }
  return JSON.parse(Buffer.concat(chunks).toString());
}
