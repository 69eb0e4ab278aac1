import { Organisation } from '@mcptt/fleet';
import { Body, Controller, Delete, Get, HttpCode, Param, Post, Put, Query } from '@nestjs/common';
import { ApiCreatedResponse, ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { z } from 'zod';
import { InScope, OpenToOrganisations } from '../access/request-scope.js';
import type { Scope } from '../access/scope.js';
import { entryId } from './entry-id.js';
import { FleetEditor } from './fleet-editor.js';
import { pageOf, PageQuery } from './paging.js';

const OrganisationBody = Organisation.partial({ id: true });

@Controller('v1/organisations')
export class OrganisationsController {
  constructor(private readonly editor: FleetEditor) {}

  @Get()
  @OpenToOrganisations()
  @ApiOperation({ summary: 'Organisations, in the order of their ids' })
  @ApiOkResponse({ standardSchema: z.array(Organisation) })
  async list(@InScope() scope: Scope, @Query({ schema: PageQuery }) query: PageQuery): Promise<Organisation[]> {
    return pageOf((await this.editor.read(scope)).organisations, query);
  }

  @Post()
  @ApiOperation({ summary: 'Create an organisation' })
  @ApiCreatedResponse({ standardSchema: Organisation })
  create(@InScope() scope: Scope, @Body({ schema: Organisation }) organisation: Organisation): Promise<Organisation> {
    return this.editor.put(scope, 'organisations', organisation, 'create');
  }

  @Get(':id')
  @OpenToOrganisations()
  @ApiOperation({ summary: 'One organisation' })
  @ApiOkResponse({ standardSchema: Organisation })
  read(@InScope() scope: Scope, @Param('id') id: string): Promise<Organisation> {
    return this.editor.find(scope, 'organisations', id);
  }

  @Put(':id')
  @ApiOperation({ summary: 'Create or replace an organisation' })
  @ApiOkResponse({ standardSchema: Organisation })
  put(
    @InScope() scope: Scope,
    @Param('id') id: string,
    @Body({ schema: OrganisationBody }) body: z.infer<typeof OrganisationBody>,
  ): Promise<Organisation> {
    const organisation = Organisation.parse({ ...body, id: entryId(id, body.id) });
    return this.editor.put(scope, 'organisations', organisation, 'create-or-replace');
  }

  @Delete(':id')
  @HttpCode(204)
  @ApiOperation({ summary: 'Remove an organisation that has no users or groups' })
  remove(@InScope() scope: Scope, @Param('id') id: string): Promise<void> {
    return this.editor.remove(scope, 'organisations', id);
  }
}
