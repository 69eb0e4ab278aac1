import type { Operator } from '@mcptt/contracts';
import { rightsOf, roleOf, uriOf, type User } from '@mcptt/fleet';
import { AccessTokens, FleetReader, type FleetView, Revocations } from '@mcptt/fleet/store';
import { BadRequestException, ForbiddenException, Injectable } from '@nestjs/common';
import { Authenticator } from '../access/authenticator.js';
import { type Principal, secondsWithin } from '../access/principal.js';
import { type Grant, SessionTokens } from '../access/session-tokens.js';
import { Auditor } from '../audit/auditor.js';
import { notFound } from '../fleet/lookup.js';

/** A long shift, with its hand-over. */
export const SESSION_SECONDS = 16 * 3600;

/** Hands out the tokens of the console, each only once the audit log has it. */
@Injectable()
export class Sessions {
  constructor(
    private readonly authenticator: Authenticator,
    private readonly sessionTokens: SessionTokens,
    private readonly accessTokens: AccessTokens,
    private readonly revocations: Revocations,
    private readonly reader: FleetReader,
    private readonly auditor: Auditor,
  ) {}

  /** For a user who has proved who they are. */
  async start(grant: Grant, detail: string): Promise<string> {
    const { scope } = await this.authenticator.holderOf(grant);
    await this.auditor.record(scope, { action: 'session.started', subject: scope.actor, detail }, [scope.organisation]);
    return this.sessionTokens.issue(grant, SESSION_SECONDS);
  }

  async link(maker: Principal, id: string | undefined, wanted: number): Promise<string> {
    const user = id === undefined ? undefined : await actingUser(maker, await this.reader.view(), id);
    const grant = user ? await this.authenticator.grantFor(user) : { ...maker.grant, isDelegated: true };
    const seconds = secondsWithin(maker, wanted);
    const event = { action: 'session.link-issued', subject: id ?? maker.scope.actor, detail: `valid for ${seconds} s` };
    await this.auditor.record(maker.scope, event, [(user ?? maker.scope).organisation]);
    return this.sessionTokens.issue(grant, seconds);
  }

  /** One's own is not audited: the start of the session is, and any user could fill the log by asking. */
  async handset(sender: Principal, id: string | undefined): Promise<Operator> {
    const fleet = await this.reader.view();
    const user = await actingUser(sender, fleet, id);
    const expiresIn = secondsWithin(sender, SESSION_SECONDS);
    if (user.id !== sender.user?.id) {
      const event = { action: 'user.token-issued', subject: user.id, detail: `valid for ${expiresIn} s` };
      await this.auditor.record(sender.scope, event, [user.organisation]);
    }
    const { id: session, expiresAt = 0 } = sender.grant;
    if (session !== undefined) await this.revocations.noteHolder(session, user.id, expiresAt);
    const accessToken = await this.accessTokens.issue(uriOf(user.id, fleet.domain), expiresIn, session);
    const { name, priority } = user;
    return { accessToken, expiresIn, user: user.id, name, role: roleOf(user), priority, rights: rightsOf(user) };
  }
}

/** The session's own user, or the one of their scope whom an administrator names. */
export async function actingUser(sender: Principal, fleet: FleetView, id: string | undefined): Promise<User> {
  if (sender.user && (id ?? sender.user.id) === sender.user.id) return sender.user;
  if (sender.role !== 'administrator') throw new ForbiddenException('Only an administrator may act as another user.');
  if (id === undefined) throw new BadRequestException('This session has no user of its own, so name one to act as.');
  const user = await fleet.user(id);
  if (!user || !sender.scope.owns(user)) throw notFound('users', id);
  return user;
}
