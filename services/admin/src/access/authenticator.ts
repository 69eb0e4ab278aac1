import { createHash, timingSafeEqual } from 'node:crypto';
import { FleetWriter, OrganisationTokens } from '@mcptt/fleet/store';
import { SETTINGS } from '@mcptt/platform';
import { Inject, Injectable, UnauthorizedException } from '@nestjs/common';
import type { Settings } from '../settings.js';
import { OrganisationScope, type Scope, SYSTEM_SCOPE } from './scope.js';

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

/** The one place where a token becomes a scope. */
@Injectable()
export class Authenticator {
  readonly #adminDigest: Buffer;

  constructor(
    @Inject(SETTINGS) settings: Settings,
    private readonly tokens: OrganisationTokens,
    private readonly writer: FleetWriter,
  ) {
    this.#adminDigest = digest(settings.MCPTT_ADMIN_TOKEN);
  }

  async scopeFor(authorization = ''): Promise<Scope> {
    const token = /^Bearer\s+(\S+)$/i.exec(authorization)?.[1] ?? '';
    if (timingSafeEqual(digest(token), this.#adminDigest)) return SYSTEM_SCOPE;
    const holder = await this.tokens.check(token);
    if (holder === 'expired') throw new UnauthorizedException('The token has expired.');
    if (holder === 'not-ours')
      throw new UnauthorizedException('Send the admin token as "Authorization: Bearer TOKEN".');
    const scope = new OrganisationScope(holder);
    scope.checkAgainst(await this.writer.read());
    return scope;
  }
}
