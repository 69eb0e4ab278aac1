import { ListDevices, Location, ReadLocation } from '@mcptt/contracts';
import { FleetReader } from '@mcptt/fleet/store';
import { Bus } from '@mcptt/platform';
import { Controller, Get, NotFoundException, Param, Query } from '@nestjs/common';
import { ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { z } from 'zod';
import { InScope, OpenToOrganisations } from '../access/request-scope.js';
import type { Scope } from '../access/scope.js';
import { Auditor } from '../audit/auditor.js';
import { userIn } from '../fleet/lookup.js';

/** Longer than for other requests, since `registration` may be waiting for a handset. */
const LOCATION_TIMEOUT_MS = 10_000;

const Device = z.object({
  clientId: z.string(),
  transport: z.string(),
  host: z.string(),
  affiliations: z.array(z.string()),
  expiresAt: z.iso.datetime(),
});
const LocationQuery = z.strictObject({ ask: z.stringbool().default(false).describe('Ask the handset first.') });
const LastLocation = Location.extend({ at: z.iso.datetime() });

@Controller('v1/users/:id')
export class HandsetsController {
  constructor(
    private readonly reader: FleetReader,
    private readonly bus: Bus,
    private readonly auditor: Auditor,
  ) {}

  @Get('devices')
  @OpenToOrganisations()
  @ApiOperation({ summary: "The user's registered devices and their affiliations" })
  @ApiOkResponse({ standardSchema: z.array(Device) })
  async devices(@InScope() scope: Scope, @Param('id') id: string): Promise<z.infer<typeof Device>[]> {
    const fleet = await this.reader.view();
    await userIn(scope, fleet, id);
    const devices = await this.bus.request(ListDevices, { user: id });
    const known = await fleet.groups(devices.flatMap(({ groups }) => groups));
    return devices.map(({ clientId, path, groups, expiresAt }) => ({
      clientId,
      transport: path.transport,
      host: path.remote.host,
      affiliations: groups.filter((group) => scope.sees(known.get(group))),
      expiresAt: new Date(expiresAt).toISOString(),
    }));
  }

  @Get('location')
  @OpenToOrganisations()
  @ApiOperation({ summary: 'Where the user last was, in the past day' })
  @ApiOkResponse({ standardSchema: LastLocation })
  async location(
    @InScope() scope: Scope,
    @Param('id') id: string,
    @Query({ schema: LocationQuery }) { ask }: z.infer<typeof LocationQuery>,
  ): Promise<z.infer<typeof LastLocation>> {
    const { organisation } = await userIn(scope, await this.reader.view(), id);
    await this.auditor.record(scope, { action: ask ? 'location.asked' : 'location.read', subject: id }, [organisation]);
    const location = await this.bus.request(ReadLocation, { user: id, ask }, LOCATION_TIMEOUT_MS);
    if (!location) throw new NotFoundException(`"${id}" has reported no location in the past day.`);
    return { ...location, at: new Date(location.at).toISOString() };
  }
}
