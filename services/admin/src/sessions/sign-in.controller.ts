import { SessionToken, SignInMethods } from '@mcptt/contracts';
import { idInClaim } from '@mcptt/fleet';
import { FleetReader } from '@mcptt/fleet/store';
import { Log, messageOf, SETTINGS } from '@mcptt/platform';
import { Body, Controller, Get, HttpCode, Inject, Post, Req, Res } from '@nestjs/common';
import { ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { Authenticator } from '../access/authenticator.js';
import { Public } from '../access/request-scope.js';
import type { Settings } from '../settings.js';
import { Passwords } from './passwords.js';
import { clientTermsOf, OIDC_PATH, RelyingParty, SignInFailure } from './relying-party.js';
import { Sessions } from './sessions.js';

const COOKIE = 'mcptt-sign-in';
const COOKIE_VALUE = new RegExp(`(?:^|; *)${COOKIE}=([\\w-]+)`);
/** For typing a password and a second factor at the provider. */
const COOKIE_SECONDS = 600;

const typed = z.string({ error: 'must be text' }).max(256, { error: 'must be at most 256 characters' });
const PasswordSignIn = z.strictObject({ user: typed, password: typed });

/** The routes that need no token. */
@Controller('v1')
export class SignInController {
  readonly #party: RelyingParty | undefined;

  constructor(
    @Inject(SETTINGS) settings: Settings,
    private readonly passwords: Passwords,
    private readonly sessions: Sessions,
    private readonly authenticator: Authenticator,
    private readonly reader: FleetReader,
    private readonly log: Log,
  ) {
    const terms = clientTermsOf(settings);
    this.#party = terms && new RelyingParty(terms);
  }

  @Get('sign-in')
  @Public()
  @ApiOperation({ summary: 'Whether users can sign in by OpenID Connect' })
  @ApiOkResponse({ standardSchema: SignInMethods })
  methods(): SignInMethods {
    return { oidc: this.#party !== undefined };
  }

  @Post('sessions')
  @HttpCode(200)
  @Public()
  @ApiOperation({ summary: 'Sign in with a password' })
  @ApiOkResponse({ standardSchema: SessionToken })
  async withPassword(
    @Body({ schema: PasswordSignIn }) { user, password }: z.infer<typeof PasswordSignIn>,
  ): Promise<SessionToken> {
    return { token: await this.sessions.start(await this.passwords.check(user, password), 'by password') };
  }

  @Get('sign-in/oidc')
  @HttpCode(302)
  @Public()
  @ApiOperation({ summary: 'Sends a browser to the identity provider' })
  begin(@Res() reply: FastifyReply): Promise<void> {
    return this.#redirect(reply, async (party) => {
      const { url, seed } = await party.begin();
      void reply.header('Set-Cookie', cookie(party, seed, COOKIE_SECONDS));
      return url;
    });
  }

  @Get('sign-in/oidc/callback')
  @HttpCode(302)
  @Public()
  @ApiOperation({ summary: 'Takes the browser back, and sends it to /console/#token=… or #error=…' })
  finish(@Req() { url, headers }: FastifyRequest, @Res() reply: FastifyReply): Promise<void> {
    return this.#redirect(reply, async (party) => {
      void reply.header('Set-Cookie', cookie(party, '', 0));
      const answer = new URL(url, party.redirectUri).searchParams;
      const identity = await party.finish(answer, COOKIE_VALUE.exec(headers.cookie ?? '')?.[1]);
      const fleet = await this.reader.view();
      const user = await fleet.user(idInClaim(identity, fleet.domain) ?? '');
      if (!user) throw new SignInFailure(`"${identity.slice(0, 256)}" is not a user of this system.`);
      const token = await this.sessions.start(await this.authenticator.grantFor(user), 'by OpenID Connect');
      return `/console/#token=${token}`;
    });
  }

  /** A person is waiting in a browser, so a failure goes to the console's page, and not out as JSON. */
  async #redirect(reply: FastifyReply, destination: (party: RelyingParty) => Promise<string>): Promise<void> {
    let url: string;
    try {
      if (!this.#party) throw new SignInFailure('This system has no sign-in by OpenID Connect.');
      url = await destination(this.#party);
    } catch (error) {
      this.log.warn(`A sign-in by OpenID Connect failed: ${messageOf(error)}`);
      const cause = error instanceof SignInFailure ? error.message : 'A part of the system is out of reach.';
      url = `/console/#${new URLSearchParams({ error: cause }).toString().replaceAll('+', '%20')}`;
    }
    await reply.header('Cache-Control', 'no-store').redirect(url, 302);
  }
}

/** Lax, since it has to come along when the provider sends the browser back. */
function cookie({ redirectUri }: RelyingParty, value: string, seconds: number): string {
  const secure = redirectUri.protocol === 'https:' ? '; Secure' : '';
  return `${COOKIE}=${value}; Path=${OIDC_PATH}; Max-Age=${seconds}; HttpOnly; SameSite=Lax${secure}`;
}
