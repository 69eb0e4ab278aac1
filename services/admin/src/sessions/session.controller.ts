import { Operator, OperatorChoice, Session, SessionToken } from '@mcptt/contracts';
import { FleetWriter } from '@mcptt/fleet/store';
import { Body, Controller, Get, HttpCode, Post, Query } from '@nestjs/common';
import { ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { z } from 'zod';
import { type Principal, sessionOf } from '../access/principal.js';
import { InScope, OpenTo, Sender } from '../access/request-scope.js';
import type { Scope } from '../access/scope.js';
import { findOperators, MAX_OPERATORS } from './operators.js';
import { SESSION_SECONDS, Sessions } from './sessions.js';

const LinkRequest = z
  .strictObject({
    user: z.string().optional().describe("Without one, the link has the sender's own scope."),
    expiresIn: z
      .int()
      .min(1)
      .max(366 * 86_400)
      .default(SESSION_SECONDS)
      .describe("Seconds, cut to what is left of the sender's own token."),
  })
  .prefault({});
const HandsetRequest = z
  .strictObject({ user: z.string().optional().describe("By default the session's own.") })
  .prefault({});
const OperatorQuery = z.object({ search: z.string().max(200).default('').describe('Part of an id or a name.') });

@Controller('v1/session')
export class SessionController {
  constructor(
    private readonly sessions: Sessions,
    private readonly writer: FleetWriter,
  ) {}

  @Get()
  @OpenTo('user')
  @ApiOperation({ summary: 'Who holds this token, and their role' })
  @ApiOkResponse({ standardSchema: Session })
  read(@Sender() sender: Principal): Session {
    return sessionOf(sender);
  }

  @Post('links')
  @HttpCode(200)
  @OpenTo('administrator')
  @ApiOperation({ summary: 'A session token, for a sign-in link /console/#token=…' })
  @ApiOkResponse({ standardSchema: SessionToken })
  async link(
    @Sender() sender: Principal,
    @Body({ schema: LinkRequest }) { user, expiresIn }: z.infer<typeof LinkRequest>,
  ): Promise<SessionToken> {
    return { token: await this.sessions.link(sender, user, expiresIn) };
  }

  @Post('handset')
  @HttpCode(200)
  @OpenTo('user')
  @ApiOperation({ summary: "A handset's access token for the session's user, or for one whom an administrator names" })
  @ApiOkResponse({ standardSchema: Operator })
  handset(
    @Sender() sender: Principal,
    @Body({ schema: HandsetRequest }) { user }: z.infer<typeof HandsetRequest>,
  ): Promise<Operator> {
    return this.sessions.handset(sender, user);
  }

  @Get('operators')
  @OpenTo('administrator')
  @ApiOperation({ summary: `Up to ${MAX_OPERATORS} users to act as, dispatchers and administrators first` })
  @ApiOkResponse({ standardSchema: z.array(OperatorChoice) })
  async operators(
    @InScope() scope: Scope,
    @Query({ schema: OperatorQuery }) { search }: z.infer<typeof OperatorQuery>,
  ): Promise<OperatorChoice[]> {
    const { users } = (await this.writer.read()).fleet;
    const own = users.filter((user) => scope.owns(user));
    return findOperators(own, search);
  }
}
