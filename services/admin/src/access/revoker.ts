import { LogOffRevoked, ReplaceKeysOf } from '@mcptt/contracts';
import { idInClaim } from '@mcptt/fleet';
import { AccessTokens, FleetReader, Revocations, tokenId } from '@mcptt/fleet/store';
import { Bus, SETTINGS } from '@mcptt/platform';
import { BadRequestException, ConflictException, ForbiddenException, Inject, Injectable } from '@nestjs/common';
import { decodeJwt, type JWTPayload } from 'jose';
import { Auditor } from '../audit/auditor.js';
import { userIn } from '../fleet/lookup.js';
import type { Settings } from '../settings.js';
import { Authenticator } from './authenticator.js';
import type { Principal } from './principal.js';
import type { Scope } from './scope.js';
import type { Grant } from './session-tokens.js';

const FULL = 'Too many tokens are revoked already. Revoke all of a user’s tokens instead.';

/** Withdraws tokens of every kind, and ends the registrations that rest on them. */
@Injectable()
export class Revoker {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly authenticator: Authenticator,
    private readonly accessTokens: AccessTokens,
    private readonly revocations: Revocations,
    private readonly reader: FleetReader,
    private readonly auditor: Auditor,
    private readonly bus: Bus,
  ) {}

  /** One that has expired is left alone. */
  async revoke(scope: Scope, token: string): Promise<void> {
    const grant = await this.authenticator.grantIn(token);
    if (grant === 'expired') return;
    if (grant === 'not-ours') return this.#revokeAccessToken(scope, token);
    const organisation = grant.organisation?.id;
    requireOwn(scope, organisation);
    await this.#end(grant);
    const event = grant.isSession
      ? { action: 'session.revoked', subject: grant.user?.id ?? 'admin' }
      : { action: 'organisation.token-revoked', subject: organisation ?? '' };
    await this.auditor.record(scope, event, [organisation]);
  }

  /** Their sessions end too, or one of those would fetch a new token. */
  async revokeAllOf(scope: Scope, user: string): Promise<void> {
    const { organisation } = await userIn(scope, await this.reader.view(), user);
    await this.authenticator.endSessionsOf(user);
    if (!(await this.revocations.revokeAllOf(user, Date.now()))) throw new ConflictException(FULL);
    await this.auditor.record(scope, { action: 'user.token-revoked', subject: user, detail: 'all' }, [organisation]);
    await this.bus.request(LogOffRevoked, { user });
    await this.bus.request(ReplaceKeysOf, { user });
  }

  async signOut({ grant, scope }: Principal): Promise<void> {
    if (!grant.isSession) throw new BadRequestException('This token is not that of a session, and stays valid.');
    await this.#end(grant);
    await this.auditor.record(scope, { action: 'session.ended', subject: scope.actor }, [scope.organisation]);
  }

  /** The access tokens that it has fetched end with it. */
  async #end({ id, expiresAt = 0 }: Grant): Promise<void> {
    if (id === undefined) throw new ConflictException('The admin token ends only when MCPTT_ADMIN_TOKEN is changed.');
    await this.#add(id, expiresAt);
    const users = await this.revocations.holdersOf(id);
    await Promise.all(users.map((user) => this.bus.insist(LogOffRevoked, { user })));
  }

  async #revokeAccessToken(scope: Scope, token: string): Promise<void> {
    const { iss, exp = 0, ...claims } = claimsIn(token);
    const expiresAt = exp * 1000;
    // Only `registration` has the provider's keys. So its token is taken at its word, and only from the system's administrator.
    const isProviders = iss !== undefined && iss === this.settings.MCPTT_OIDC_ISSUER;
    if (exp > 0 && expiresAt <= Date.now()) return;
    if (isProviders ? !Number.isFinite(expiresAt) : 'invalid' in (await this.accessTokens.check(token)))
      throw new BadRequestException('That is not a token of this system.');

    const fleet = await this.reader.view();
    const claim = claims[isProviders ? this.settings.MCPTT_OIDC_ID_CLAIM : 'mcptt_id'];
    const user = typeof claim === 'string' ? await fleet.user(idInClaim(claim, fleet.domain) ?? '') : undefined;
    requireOwn(scope, isProviders ? undefined : user?.organisation);
    await this.#add(tokenId(token), expiresAt);
    await this.auditor.record(scope, { action: 'user.token-revoked', subject: user?.id ?? '' }, [user?.organisation]);
    if (user) await this.bus.request(LogOffRevoked, { user: user.id, expiresAt });
  }

  async #add(id: string, expiresAt: number): Promise<void> {
    if (!(await this.revocations.revoke(id, expiresAt, Date.now()))) throw new ConflictException(FULL);
  }
}

function requireOwn(scope: Scope, organisation: string | undefined): void {
  if (!scope.owns({ organisation })) throw new ForbiddenException("That token is not of your organisation's.");
}

function claimsIn(token: string): JWTPayload {
  try {
    return decodeJwt(token);
  } catch {
    return {};
  }
}
