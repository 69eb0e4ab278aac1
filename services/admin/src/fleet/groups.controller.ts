import { Group } from '@mcptt/fleet';
import { Body, Controller, Delete, Get, HttpCode, Param, Post, Put, Query } from '@nestjs/common';
import { ApiCreatedResponse, ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { z } from 'zod';
import { entryId } from './entry-id.js';
import { FleetEditor } from './fleet-editor.js';
import { pageOf, PageQuery } from './paging.js';

const GroupBody = Group.partial({ id: true });

@Controller('v1/groups')
export class GroupsController {
  constructor(private readonly editor: FleetEditor) {}

  @Get()
  @ApiOperation({ summary: 'Groups, in the order of their ids' })
  @ApiOkResponse({ standardSchema: z.array(Group) })
  async list(@Query({ schema: PageQuery }) query: PageQuery): Promise<Group[]> {
    return pageOf((await this.editor.read()).groups, query);
  }

  @Post()
  @ApiOperation({ summary: 'Create a group' })
  @ApiCreatedResponse({ standardSchema: Group })
  create(@Body({ schema: Group }) group: Group): Promise<Group> {
    return this.editor.put('groups', group, 'create');
  }

  @Get(':id')
  @ApiOperation({ summary: 'One group' })
  @ApiOkResponse({ standardSchema: Group })
  read(@Param('id') id: string): Promise<Group> {
    return this.editor.find('groups', id);
  }

  @Put(':id')
  @ApiOperation({ summary: 'Create or replace a group' })
  @ApiOkResponse({ standardSchema: Group })
  put(@Param('id') id: string, @Body({ schema: GroupBody }) body: z.infer<typeof GroupBody>): Promise<Group> {
    return this.editor.put('groups', Group.parse({ ...body, id: entryId(id, body.id) }), 'create-or-replace');
  }

  @Delete(':id')
  @HttpCode(204)
  @ApiOperation({ summary: 'Remove a group' })
  remove(@Param('id') id: string): Promise<void> {
    return this.editor.remove('groups', id);
  }
}
