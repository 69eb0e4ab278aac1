import { Fleet, FleetChanges } from '@mcptt/fleet';
import { FleetReader } from '@mcptt/fleet/store';
import { Body, Controller, Get, Put, Query } from '@nestjs/common';
import { ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { z } from 'zod';
import { InScope, OpenToOrganisations } from '../access/request-scope.js';
import type { Scope } from '../access/scope.js';
import { FleetEditor } from './fleet-editor.js';

export const ApplyQuery = z.strictObject({
  dryRun: z.stringbool().default(false).describe('Only say what would change.'),
});
const System = z.object({
  domain: z.string(),
  hasFleet: z.boolean().describe('Whether a fleet has ever been written.'),
  organisation: z.string().optional().describe("Of the token, unless it is the system administrator's."),
});

@Controller('v1')
export class FleetController {
  constructor(
    private readonly editor: FleetEditor,
    private readonly reader: FleetReader,
  ) {}

  @Get('system')
  @OpenToOrganisations()
  @ApiOperation({ summary: 'The domain of this system' })
  @ApiOkResponse({ standardSchema: System })
  async system(@InScope() { organisation }: Scope): Promise<z.infer<typeof System>> {
    const { domain, revision } = await this.reader.view();
    return { domain, hasFleet: revision !== '', organisation };
  }

  @Get('fleet')
  @OpenToOrganisations()
  @ApiOperation({ summary: "The whole fleet, or an organisation's slice, as a fleet file holds it" })
  @ApiOkResponse({ standardSchema: Fleet })
  read(@InScope() scope: Scope): Promise<Fleet> {
    return this.editor.read(scope);
  }

  @Put('fleet')
  @OpenToOrganisations()
  @ApiOperation({ summary: "Replace the whole fleet, or an organisation's slice, all or nothing" })
  @ApiOkResponse({ standardSchema: FleetChanges })
  apply(
    @InScope() scope: Scope,
    @Body({ schema: Fleet }) fleet: Fleet,
    @Query({ schema: ApplyQuery }) { dryRun }: z.infer<typeof ApplyQuery>,
  ): Promise<FleetChanges> {
    return this.editor.replace(scope, fleet, dryRun);
  }
}
