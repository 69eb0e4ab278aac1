import { FleetWriter } from '@mcptt/fleet/store';
import type { Profile } from '@mcptt/off-network';
import { ProfileSchema } from '@mcptt/off-network/node';
import { SETTINGS } from '@mcptt/platform';
import { Body, Controller, ForbiddenException, Header, HttpCode, Inject, Param, Post } from '@nestjs/common';
import { ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { z } from 'zod';
import type { Principal } from '../access/principal.js';
import { OpenTo, requireRole, Sender } from '../access/request-scope.js';
import { Auditor } from '../audit/auditor.js';
import { notFound } from '../fleet/lookup.js';
import type { Settings } from '../settings.js';
import { indexOf } from '../tenancy/slice.js';
import { issueProfile } from './issue.js';
import { Keyring } from './keyring.js';

const USUAL_DAYS = 90;

const ProfileRequest = z
  .strictObject({
    keys: z.boolean().default(true).describe('Without them packets are plain standard, and there are no relays.'),
    expiresIn: z
      .int()
      .min(1)
      .max(366 * 86_400)
      .default(USUAL_DAYS * 86_400)
      .describe('Seconds. Only an administrator may ask for more than the default.'),
  })
  .prefault({});

/** A profile is handed out only once the audit log has its issue. */
@Controller('v1/users')
export class ProfilesController {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly writer: FleetWriter,
    private readonly auditor: Auditor,
  ) {}

  @Post(':id/profile')
  @HttpCode(200)
  @Header('Cache-Control', 'no-store')
  @OpenTo('user')
  @ApiOperation({ summary: "What the user's handset needs off the network; for an administrator, or for that user" })
  @ApiOkResponse({ standardSchema: ProfileSchema })
  async issue(
    @Sender() sender: Principal,
    @Param('id') id: string,
    @Body({ schema: ProfileRequest }) { keys, expiresIn }: z.infer<typeof ProfileRequest>,
  ): Promise<Profile> {
    if (sender.user?.id !== id) requireRole(sender, 'administrator');
    if (sender.role !== 'administrator' && expiresIn > USUAL_DAYS * 86_400)
      throw new ForbiddenException(`Only an administrator may issue a profile for more than ${USUAL_DAYS} days.`);
    const stored = await this.writer.read();
    const user = indexOf(stored.fleet).users.get(id);
    if (!user || !sender.scope.owns(user)) throw notFound('users', id);

    const keyring = keys ? new Keyring(this.settings.MCPTT_TOKEN_SECRET, stored.fleet) : undefined;
    const profile = issueProfile(stored, user, { now: Math.floor(Date.now() / 1000), expiresIn, keyring });
    const detail = `valid for ${expiresIn} s, ${keys ? 'with' : 'without'} keys`;
    await this.auditor.record(sender.scope, { action: 'user.profile-issued', subject: id, detail }, [
      user.organisation,
    ]);
    return profile;
  }
}
