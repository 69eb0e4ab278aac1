import { createHash, randomUUID, timingSafeEqual } from 'node:crypto';
import { roleOf, type User } from '@mcptt/fleet';
import {
  CredentialStore,
  FleetReader,
  FleetWriter,
  OrganisationTokens,
  Revocations,
  tokenId,
} from '@mcptt/fleet/store';
import { SETTINGS } from '@mcptt/platform';
import { Inject, Injectable, UnauthorizedException } from '@nestjs/common';
import { decodeJwt } from 'jose';
import { notFound } from '../fleet/lookup.js';
import type { Settings } from '../settings.js';
import type { Principal } from './principal.js';
import { OrganisationScope, type Scope, SYSTEM_SCOPE } from './scope.js';
import { type Grant, SessionTokens } from './session-tokens.js';

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

/** The one place where a token becomes a role and a scope. */
@Injectable()
export class Authenticator {
  readonly #adminDigest: Buffer;

  constructor(
    @Inject(SETTINGS) settings: Settings,
    private readonly organisationTokens: OrganisationTokens,
    private readonly sessionTokens: SessionTokens,
    private readonly credentials: CredentialStore,
    private readonly revocations: Revocations,
    private readonly reader: FleetReader,
    private readonly writer: FleetWriter,
  ) {
    this.#adminDigest = digest(settings.MCPTT_ADMIN_TOKEN);
  }

  async identify(authorization = ''): Promise<Principal> {
    const grant = await this.grantIn(/^Bearer\s+(\S+)$/i.exec(authorization)?.[1] ?? '');
    if (grant === 'not-ours')
      throw new UnauthorizedException('Send the admin token as "Authorization: Bearer TOKEN", or sign in.');
    if (grant === 'expired') throw new UnauthorizedException('The token has expired.');
    return this.holderOf(grant);
  }

  /** Throws once the grant no longer holds. */
  async holderOf(grant: Grant): Promise<Principal> {
    if ((grant.expiresAt ?? Infinity) <= Date.now()) throw new UnauthorizedException('The token has expired.');
    if (grant.id !== undefined && (await this.revocations.has(grant.id)))
      throw new UnauthorizedException(grant.isSession ? 'The session has ended.' : 'The token has been revoked.');
    const user = grant.user && (await this.#userOf(grant.user, grant));
    const scope = await this.#scopeOf(grant, user?.id);
    return user && !grant.isDelegated
      ? { role: roleOf(user), user, scope, grant }
      : { role: 'administrator', scope, grant };
  }

  /** It holds until the user is removed, moves to another organisation, or has their sessions ended. */
  async grantFor({ id, organisation }: Pick<User, 'id' | 'organisation'>): Promise<Grant> {
    const nonce = await this.credentials.readOrWrite('session', id, randomUUID());
    if (nonce === undefined) throw notFound('users', id);
    if (organisation === undefined) return { user: { id, nonce } };
    const incarnation = (await this.writer.read()).incarnations.find((each) => each.id === organisation);
    if (!incarnation) throw notFound('users', id);
    return { user: { id, nonce }, organisation: incarnation };
  }

  async endSessionsOf(user: string): Promise<void> {
    await this.credentials.remove('session', user);
  }

  /** What a token says, whether or not that still holds. */
  async grantIn(token: string): Promise<Grant | 'expired' | 'not-ours'> {
    if (timingSafeEqual(digest(token), this.#adminDigest)) return {};
    const grant = await this.#signedGrantIn(token);
    return typeof grant === 'string' ? grant : { ...grant, id: tokenId(token) };
  }

  async #signedGrantIn(token: string): Promise<Grant | 'expired' | 'not-ours'> {
    const organisation = await this.organisationTokens.check(token);
    if (organisation === 'not-ours') return this.sessionTokens.check(token);
    return organisation === 'expired' ? organisation : { organisation, expiresAt: (decodeJwt(token).exp ?? 0) * 1000 };
  }

  async #userOf({ id, nonce }: NonNullable<Grant['user']>, { organisation, isDelegated }: Grant): Promise<User> {
    const [fleet, current] = await Promise.all([this.reader.view(), this.credentials.read('session', id)]);
    const user = await fleet.user(id);
    if (!user || current !== nonce || user.organisation !== organisation?.id)
      throw new UnauthorizedException(
        'The session has ended, since its user was removed, moved or given a new password.',
      );
    if (isDelegated && roleOf(user) !== 'administrator')
      throw new UnauthorizedException('The maker of this link is no longer an administrator.');
    return user;
  }

  async #scopeOf({ organisation }: Grant, actor: string | undefined): Promise<Scope> {
    if (!organisation) return actor === undefined ? SYSTEM_SCOPE : { ...SYSTEM_SCOPE, actor };
    const scope = new OrganisationScope(organisation, actor);
    scope.checkAgainst(await this.writer.read());
    return scope;
  }
}
