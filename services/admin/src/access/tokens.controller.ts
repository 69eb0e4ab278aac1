import { uriOf } from '@mcptt/fleet';
import { AccessTokens, FleetReader, FleetWriter, OrganisationTokens } from '@mcptt/fleet/store';
import { Body, Controller, HttpCode, Param, Post } from '@nestjs/common';
import { ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { z } from 'zod';
import { Auditor } from '../audit/auditor.js';
import { notFound, userIn } from '../fleet/lookup.js';
import { InScope, OpenToOrganisations } from './request-scope.js';
import type { Scope } from './scope.js';

const Lifetime = z
  .int()
  .min(1)
  .max(366 * 86_400)
  .default(86_400)
  .describe('Seconds.');
const TokenRequest = z.strictObject({ expiresIn: Lifetime }).prefault({});
const BatchRequest = z.strictObject({ users: z.array(z.string()).min(1).max(5000), expiresIn: Lifetime });
const Batch = z.array(z.object({ user: z.string(), accessToken: z.string() }));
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

  @Post('tokens')
  @HttpCode(200)
  @ApiOperation({ summary: 'Access tokens for up to 5,000 users, with one audit entry for each organisation' })
  @ApiOkResponse({ standardSchema: Batch })
  async forUsers(
    @InScope() scope: Scope,
    @Body({ schema: BatchRequest }) { users, expiresIn }: z.infer<typeof BatchRequest>,
  ): Promise<z.infer<typeof Batch>> {
    const fleet = await this.reader.view();
    const known = await fleet.users(users);
    const stranger = users.find((id) => !known.has(id));
    if (stranger !== undefined) throw notFound('users', stranger);
    const organisationOf = (id: string): string | undefined => known.get(id)?.organisation;
    for (const organisation of new Set(users.map(organisationOf))) {
      const [subject = '', ...others] = users.filter((id) => organisationOf(id) === organisation);
      const detail = `valid for ${expiresIn} s, and likewise for ${others.length} other users`;
      await this.auditor.record(scope, { action: 'user.token-issued', subject, detail }, [organisation]);
    }
    const issue = (user: string): Promise<string> => this.accessTokens.issue(uriOf(user, fleet.domain), expiresIn);
    return Promise.all(users.map(async (user) => ({ user, accessToken: await issue(user) })));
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
