import { uriOf } from '@mcptt/fleet';
import { AccessTokens, FleetReader, FleetWriter, OrganisationTokens } from '@mcptt/fleet/store';
import { Body, Controller, HttpCode, Param, Post } from '@nestjs/common';
import { ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { z } from 'zod';
import { Auditor } from '../audit/auditor.js';
import { notFound, userIn } from '../fleet/lookup.js';
import { InScope, OpenToOrganisations } from './request-scope.js';
import type { Scope } from './scope.js';

const TokenRequest = z
  .strictObject({
    expiresIn: z
      .int()
      .min(1)
      .max(366 * 86_400)
      .default(86_400)
      .describe('Seconds.'),
  })
  .prefault({});
type TokenRequest = z.infer<typeof TokenRequest>;
const AccessToken = z.object({ accessToken: z.string(), expiresIn: z.number() });
const AdminToken = z.object({ adminToken: z.string(), expiresIn: z.number() });

/** A token is handed out only once the audit log has its issue. */
@Controller('v1')
export class TokensController {
  constructor(
    private readonly reader: FleetReader,
    private readonly writer: FleetWriter,
    private readonly accessTokens: AccessTokens,
    private readonly organisationTokens: OrganisationTokens,
    private readonly auditor: Auditor,
  ) {}

  @Post('users/:id/token')
  @HttpCode(200)
  @OpenToOrganisations()
  @ApiOperation({ summary: "An access token for the user's handset to present in REGISTER or PUBLISH" })
  @ApiOkResponse({ standardSchema: AccessToken })
  async forUser(
    @InScope() scope: Scope,
    @Param('id') id: string,
    @Body({ schema: TokenRequest }) { expiresIn }: TokenRequest,
  ): Promise<z.infer<typeof AccessToken>> {
    const fleet = await this.reader.view();
    const { organisation } = await userIn(scope, fleet, id);
    const event = { action: 'user.token-issued', subject: id, detail: `valid for ${expiresIn} s` };
    await this.auditor.record(scope, event, [organisation]);
    return { accessToken: await this.accessTokens.issue(uriOf(id, fleet.domain), expiresIn), expiresIn };
  }

  @Post('organisations/:id/token')
  @HttpCode(200)
  @ApiOperation({ summary: "A token for this API, for the organisation's administrator" })
  @ApiOkResponse({ standardSchema: AdminToken })
  async forOrganisation(
    @InScope() scope: Scope,
    @Param('id') id: string,
    @Body({ schema: TokenRequest }) { expiresIn }: TokenRequest,
  ): Promise<z.infer<typeof AdminToken>> {
    const incarnation = (await this.writer.read()).incarnations.find((candidate) => candidate.id === id);
    if (!incarnation) throw notFound('organisations', id);
    const event = { action: 'organisation.token-issued', subject: id, detail: `valid for ${expiresIn} s` };
    await this.auditor.record(scope, event, [id]);
    return { adminToken: await this.organisationTokens.issue(incarnation, expiresIn), expiresIn };
  }
}
