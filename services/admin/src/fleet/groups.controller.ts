import { Group } from '@mcptt/fleet';
import { Body, Controller, Delete, Get, HttpCode, Param, Post, Put, Query } from '@nestjs/common';
import { ApiCreatedResponse, ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { z } from 'zod';
import { InScope, OpenToOrganisations } from '../access/request-scope.js';
import type { Scope } from '../access/scope.js';
import { entryId } from './entry-id.js';
import { FleetEditor } from './fleet-editor.js';
import { pageOf, PageQuery } from './paging.js';

const GroupBody = Group.partial({ id: true });
const Members = Group.shape.members.unwrap();

@Controller('v1/groups')
export class GroupsController {
  constructor(private readonly editor: FleetEditor) {}

  @Get()
  @OpenToOrganisations()
  @ApiOperation({ summary: 'Groups, in the order of their ids' })
  @ApiOkResponse({ standardSchema: z.array(Group) })
  async list(@InScope() scope: Scope, @Query({ schema: PageQuery }) query: PageQuery): Promise<Group[]> {
    return pageOf((await this.editor.read(scope)).groups, query);
  }

  @Post()
  @OpenToOrganisations()
  @ApiOperation({ summary: 'Create a group' })
  @ApiCreatedResponse({ standardSchema: Group })
  create(@InScope() scope: Scope, @Body({ schema: Group }) group: Group): Promise<Group> {
    return this.editor.put(scope, 'groups', group, 'create');
  }

  @Get(':id')
  @OpenToOrganisations()
  @ApiOperation({ summary: 'One group' })
  @ApiOkResponse({ standardSchema: Group })
  read(@InScope() scope: Scope, @Param('id') id: string): Promise<Group> {
    return this.editor.find(scope, 'groups', id);
  }

  @Put(':id')
  @OpenToOrganisations()
  @ApiOperation({ summary: 'Create or replace a group' })
  @ApiOkResponse({ standardSchema: Group })
  put(
    @InScope() scope: Scope,
    @Param('id') id: string,
    @Body({ schema: GroupBody }) body: z.infer<typeof GroupBody>,
  ): Promise<Group> {
    const group = Group.parse({ ...body, id: entryId(id, body.id) });
    return this.editor.put(scope, 'groups', group, 'create-or-replace');
  }

  @Put(':id/members')
  @OpenToOrganisations()
  @ApiOperation({ summary: "Replace the members; with an organisation's token, only its own" })
  @ApiOkResponse({ standardSchema: Group })
  setMembers(
    @InScope() scope: Scope,
    @Param('id') id: string,
    @Body({ schema: Members }) members: Group['members'],
  ): Promise<Group> {
    return this.editor.setMembers(scope, id, members);
  }

  @Delete(':id')
  @HttpCode(204)
  @OpenToOrganisations()
  @ApiOperation({ summary: 'Remove a group, and the shortcuts to it' })
  remove(@InScope() scope: Scope, @Param('id') id: string): Promise<void> {
    return this.editor.remove(scope, 'groups', id);
  }
}
