import { ReadBudget } from '@mcptt/contracts';
import { Area } from '@mcptt/fleet';
import { Bus } from '@mcptt/platform';
import { Body, Controller, Delete, Get, HttpCode, Param, Post, Put, Query } from '@nestjs/common';
import { ApiCreatedResponse, ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { z } from 'zod';
import { InScope, OpenToOrganisations } from '../access/request-scope.js';
import type { Scope } from '../access/scope.js';
import { entryId } from './entry-id.js';
import { FleetEditor } from './fleet-editor.js';
import { notFound } from './lookup.js';
import { pageOf, PageQuery } from './paging.js';

const AreaBody = Area.partial({ id: true });
/** All that an organisation is shown. */
const AreaName = Area.pick({ id: true, name: true });
type AreaName = z.infer<typeof AreaName>;
const AreaInUse = Area.extend({ inUse: z.number().describe('Bearers that calls hold now.') });

@Controller('v1/areas')
export class AreasController {
  constructor(
    private readonly editor: FleetEditor,
    private readonly bus: Bus,
  ) {}

  @Get()
  @OpenToOrganisations()
  @ApiOperation({ summary: 'Areas with their bearers in use, in the order of their ids' })
  @ApiOkResponse({ standardSchema: z.array(z.union([AreaInUse, AreaName])) })
  async list(@InScope() scope: Scope, @Query({ schema: PageQuery }) query: PageQuery): Promise<AreaName[]> {
    const inUse = new Map(Object.entries((await this.bus.request(ReadBudget, {})).inUse));
    const page = pageOf(await this.editor.areas(), query);
    return page.map((area) => scope.area({ ...area, inUse: inUse.get(area.id) ?? 0 }));
  }

  @Post()
  @ApiOperation({ summary: 'Create an area' })
  @ApiCreatedResponse({ standardSchema: Area })
  create(@InScope() scope: Scope, @Body({ schema: Area }) area: Area): Promise<Area> {
    return this.editor.put(scope, 'areas', area, 'create');
  }

  @Get(':id')
  @OpenToOrganisations()
  @ApiOperation({ summary: "One area's settings" })
  @ApiOkResponse({ standardSchema: z.union([Area, AreaName]) })
  async read(@InScope() scope: Scope, @Param('id') id: string): Promise<AreaName> {
    const area = (await this.editor.areas()).find((candidate) => candidate.id === id);
    if (!area) throw notFound('areas', id);
    return scope.area(area);
  }

  @Put(':id')
  @ApiOperation({ summary: 'Create or replace an area' })
  @ApiOkResponse({ standardSchema: Area })
  put(
    @InScope() scope: Scope,
    @Param('id') id: string,
    @Body({ schema: AreaBody }) body: z.infer<typeof AreaBody>,
  ): Promise<Area> {
    const area = Area.parse({ ...body, id: entryId(id, body.id) });
    return this.editor.put(scope, 'areas', area, 'create-or-replace');
  }

  @Delete(':id')
  @HttpCode(204)
  @ApiOperation({ summary: 'Remove an area that has no users' })
  remove(@InScope() scope: Scope, @Param('id') id: string): Promise<void> {
    return this.editor.remove(scope, 'areas', id);
  }
}
