import { ActiveBearer } from '@mcptt/contracts';
import { Bus, BusError } from '@mcptt/platform';
import { Controller, Get, Param } from '@nestjs/common';
import { ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { z } from 'zod';
import { FleetEditor } from '../fleet/fleet-editor.js';
import { notFound } from '../fleet/lookup.js';
import { activeBearers } from './active-bearers.js';

const OnAir = z.object({
  bearers: z.array(ActiveBearer),
  problem: z.string().optional().describe('Set if no gateway has answered.'),
});

@Controller('v1/areas/:id/bearers')
export class BearersController {
  constructor(
    private readonly editor: FleetEditor,
    private readonly bus: Bus,
  ) {}

  @Get()
  @ApiOperation({ summary: "An area's active broadcast bearers" })
  @ApiOkResponse({ standardSchema: OnAir })
  async list(@Param('id') id: string): Promise<z.infer<typeof OnAir>> {
    const area = (await this.editor.areas()).find((candidate) => candidate.id === id);
    if (!area) throw notFound('areas', id);
    if (!area.broadcast) return { bearers: [] };
    const bearers = await activeBearers(this.bus, id);
    return bearers instanceof BusError ? { bearers: [], problem: bearers.message } : { bearers };
  }
}
