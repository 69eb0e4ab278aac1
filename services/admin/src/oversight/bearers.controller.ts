import { DescribeBearers } from '@mcptt/contracts';
import { Bus, BusError } from '@mcptt/platform';
import { Controller, Get, Param } from '@nestjs/common';
import { ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { z } from 'zod';
import { FleetEditor } from '../fleet/fleet-editor.js';
import { notFound } from '../fleet/lookup.js';

/** A system may have no gateway, and that is only found out by waiting. */
const GATEWAY_LIMIT_MS = 1000;

/** Parsing drops whatever is not named here. */
const Bearer = z.object({
  tmgi: z.string(),
  qci: z.number(),
  serviceAreas: z.array(z.number()),
  address: z.string().describe('Its IPv4 multicast address.'),
  subchannels: z.number().describe('How many calls it can carry.'),
  group: z.string().optional().describe('In the per-group layout.'),
});
const OnAir = z.object({
  bearers: z.array(Bearer),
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
    try {
      const described = await this.bus.request(DescribeBearers, { area: id }, GATEWAY_LIMIT_MS);
      return OnAir.parse({ bearers: described?.bearers ?? [] });
    } catch (error) {
      if (error instanceof BusError) return { bearers: [], problem: error.message };
      throw error;
    }
  }
}
