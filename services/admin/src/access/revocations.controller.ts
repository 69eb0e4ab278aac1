import { Body, Controller, Delete, HttpCode, Param, Post } from '@nestjs/common';
import { ApiOperation } from '@nestjs/swagger';
import { z } from 'zod';
import type { Principal } from './principal.js';
import { InScope, OpenTo, OpenToOrganisations, Sender } from './request-scope.js';
import { Revoker } from './revoker.js';
import type { Scope } from './scope.js';

const Revocation = z.strictObject({ token: z.string({ error: 'must be text' }).trim().max(65_535) });

@Controller('v1')
export class RevocationsController {
  constructor(private readonly revoker: Revoker) {}

  @Post('tokens/revoke')
  @HttpCode(204)
  @OpenToOrganisations()
  @ApiOperation({ summary: "Revoke one token: a handset's, a session's or an organisation's" })
  revoke(@InScope() scope: Scope, @Body({ schema: Revocation }) { token }: z.infer<typeof Revocation>): Promise<void> {
    return this.revoker.revoke(scope, token);
  }

  @Delete('users/:id/tokens')
  @HttpCode(204)
  @OpenToOrganisations()
  @ApiOperation({ summary: 'Revoke every access token and session that the user has, and log their handsets off' })
  revokeAll(@InScope() scope: Scope, @Param('id') id: string): Promise<void> {
    return this.revoker.revokeAllOf(scope, id);
  }

  @Delete('session')
  @HttpCode(204)
  @OpenTo('user')
  @ApiOperation({ summary: 'Sign out: revoke this session, and the access tokens that it has fetched' })
  signOut(@Sender() sender: Principal): Promise<void> {
    return this.revoker.signOut(sender);
  }
}
