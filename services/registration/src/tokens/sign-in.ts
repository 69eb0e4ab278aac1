import { idInClaim } from '@mcptt/fleet';
import { AccessTokens, FleetReader, Revocations, tokenId, type TokenMarks } from '@mcptt/fleet/store';
import { Lifecycle, Log, SETTINGS, StartupError } from '@mcptt/platform';
import type { Refusal } from '@mcptt/signalling';
import { type Millis, systemClock } from '@mcptt/time';
import { Inject, Injectable } from '@nestjs/common';
import type { Settings } from '../settings.js';
import { IdentityProvider } from './identity-provider.js';
import { ProviderKeys } from './provider-keys.js';

const UPKEEP_MS = 5000;

/** Whose an access token is, whether the built-in issuer made it or an outside provider. */
@Injectable()
export class SignIn {
  readonly #builtIn: AccessTokens;
  readonly #provider: IdentityProvider | undefined;

  constructor(
    @Inject(SETTINGS) settings: Settings,
    private readonly fleet: FleetReader,
    private readonly revocations: Revocations,
    lifecycle: Lifecycle,
    log: Log,
  ) {
    this.#builtIn = new AccessTokens(settings.MCPTT_TOKEN_SECRET);
    const { MCPTT_OIDC_ISSUER: issuer, MCPTT_OIDC_AUDIENCE: audience, MCPTT_OIDC_JWKS_URL: jwksUrl } = settings;
    if ((issuer ?? audience ?? jwksUrl) === undefined) return;
    if (issuer === undefined || audience === undefined)
      throw new StartupError('An identity provider needs both MCPTT_OIDC_ISSUER and MCPTT_OIDC_AUDIENCE.');
    const keys = new ProviderKeys({ issuer, jwksUrl }, systemClock, log);
    this.#provider = new IdentityProvider(
      { issuer, audience, idClaim: settings.MCPTT_OIDC_ID_CLAIM },
      keys,
      systemClock,
    );
    lifecycle.poll(UPKEEP_MS, log, () => keys.keepFresh());
  }

  async check(token: string): Promise<{ user: string; token: TokenMarks; tokenExpiresAt: Millis } | Refusal> {
    const issuer = this.#provider?.isNamedBy(token) ? this.#provider : this.#builtIn;
    const [claims, fleet] = await Promise.all([issuer.check(token), this.fleet.view()]);
    if (!claims) return { refused: 'unavailable', detail: 'the identity provider is out of reach' };
    if ('invalid' in claims) return { refused: 'authorisation-failed', detail: claims.invalid };
    const id = idInClaim(claims.mcpttId, fleet.domain) ?? '';
    const marks = { ids: [tokenId(token), ...(claims.session ? [claims.session] : [])], issuedAt: claims.issuedAt };
    const [user, isRevoked] = await Promise.all([fleet.user(id), this.revocations.covers(id, marks)]);
    if (!user) return { refused: 'authorisation-failed', detail: "the token's user is not in the fleet" };
    if (isRevoked) return { refused: 'authorisation-failed', detail: 'the token has been revoked' };
    return { user: user.id, token: marks, tokenExpiresAt: claims.expiresAt };
  }
}
