import { Fleet, FleetChanges } from '@mcptt/fleet';
import { FleetReader } from '@mcptt/fleet/store';
import { Body, Controller, Get, Put, Query } from '@nestjs/common';
import { ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { z } from 'zod';
import { FleetEditor } from './fleet-editor.js';

const ApplyQuery = z.strictObject({ dryRun: z.stringbool().default(false).describe('Only say what would change.') });
const System = z.object({
  domain: z.string(),
  hasFleet: z.boolean().describe('Whether a fleet has ever been written.'),
});

@Controller('v1')
export class FleetController {
  constructor(
    private readonly editor: FleetEditor,
    private readonly reader: FleetReader,
  ) {}

  @Get('system')
  @ApiOperation({ summary: 'The domain of this system' })
  @ApiOkResponse({ standardSchema: System })
  async system(): Promise<z.infer<typeof System>> {
    const { domain, revision } = await this.reader.view();
    return { domain, hasFleet: revision !== '' };
  }

  @Get('fleet')
  @ApiOperation({ summary: 'The whole fleet, as a fleet file holds it' })
  @ApiOkResponse({ standardSchema: Fleet })
  read(): Promise<Fleet> {
    return this.editor.read();
  }

  @Put('fleet')
  @ApiOperation({ summary: 'Replace the whole fleet, all or nothing' })
  @ApiOkResponse({ standardSchema: FleetChanges })
  apply(
    @Body({ schema: Fleet }) fleet: Fleet,
    @Query({ schema: ApplyQuery }) { dryRun }: z.infer<typeof ApplyQuery>,
  ): Promise<FleetChanges> {
    return this.editor.replace(fleet, dryRun);
  }
}
