import { GroupState, Roster } from '@mcptt/contracts';
import { FleetReader } from '@mcptt/fleet/store';
import { Controller, Get, Query, Res } from '@nestjs/common';
import { ApiOkResponse, ApiOperation, ApiProduces } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import type { Principal } from '../access/principal.js';
import { OpenTo, Sender } from '../access/request-scope.js';
import { actingUser } from '../sessions/sessions.js';
import { deskOf } from './desks.js';
import { Feeds } from './feeds.js';

const Acting = z.object({
  as: z.string().optional().describe("The user whom an administrator acts as. By default the session's own."),
});

@Controller('v1/dispatch')
export class DispatchController {
  constructor(
    private readonly feeds: Feeds,
    private readonly reader: FleetReader,
  ) {}

  @Get('events')
  @OpenTo('dispatcher')
  @ApiOperation({
    summary: "What goes on in a dispatcher's groups, as server-sent events",
    description: '`groups` has all of them at first, and then those that change. `roster` says to read that again.',
  })
  @ApiProduces('text/event-stream')
  @ApiOkResponse({ standardSchema: z.array(GroupState) })
  events(
    @Sender() sender: Principal,
    @Query({ schema: Acting }) { as }: z.infer<typeof Acting>,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    return this.feeds.open(sender, as, reply);
  }

  @Get('roster')
  @OpenTo('user')
  @ApiOperation({ summary: "A user's groups, and the users in them" })
  @ApiOkResponse({ standardSchema: Roster })
  async roster(
    @Sender() sender: Principal,
    @Query({ schema: Acting }) { as }: z.infer<typeof Acting>,
  ): Promise<Roster> {
    const fleet = await this.reader.view();
    return (await deskOf(fleet, await actingUser(sender, fleet, as))).roster;
  }
}
