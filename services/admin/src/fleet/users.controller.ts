import { User } from '@mcptt/fleet';
import { Body, Controller, Delete, Get, HttpCode, Param, Post, Put, Query } from '@nestjs/common';
import { ApiCreatedResponse, ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { z } from 'zod';
import { InScope, OpenToOrganisations } from '../access/request-scope.js';
import type { Scope } from '../access/scope.js';
import { entryId } from './entry-id.js';
import { FleetEditor } from './fleet-editor.js';
import { pageOf, PageQuery } from './paging.js';

const UserBody = User.partial({ id: true });

@Controller('v1/users')
export class UsersController {
  constructor(private readonly editor: FleetEditor) {}

  @Get()
  @OpenToOrganisations()
  @ApiOperation({ summary: 'Users, in the order of their ids' })
  @ApiOkResponse({ standardSchema: z.array(User) })
  async list(@InScope() scope: Scope, @Query({ schema: PageQuery }) query: PageQuery): Promise<User[]> {
    return pageOf((await this.editor.read(scope)).users, query);
  }

  @Post()
  @OpenToOrganisations()
  @ApiOperation({ summary: 'Create a user' })
  @ApiCreatedResponse({ standardSchema: User })
  create(@InScope() scope: Scope, @Body({ schema: User }) user: User): Promise<User> {
    return this.editor.put(scope, 'users', user, 'create');
  }

  @Get(':id')
  @OpenToOrganisations()
  @ApiOperation({ summary: 'One user' })
  @ApiOkResponse({ standardSchema: User })
  read(@InScope() scope: Scope, @Param('id') id: string): Promise<User> {
    return this.editor.find(scope, 'users', id);
  }

  @Put(':id')
  @OpenToOrganisations()
  @ApiOperation({ summary: 'Create or replace a user' })
  @ApiOkResponse({ standardSchema: User })
  put(
    @InScope() scope: Scope,
    @Param('id') id: string,
    @Body({ schema: UserBody }) body: z.infer<typeof UserBody>,
  ): Promise<User> {
    const user = User.parse({ ...body, id: entryId(id, body.id) });
    return this.editor.put(scope, 'users', user, 'create-or-replace');
  }

  @Delete(':id')
  @HttpCode(204)
  @OpenToOrganisations()
  @ApiOperation({ summary: 'Remove a user, from groups and mayCall lists too' })
  remove(@InScope() scope: Scope, @Param('id') id: string): Promise<void> {
    return this.editor.remove(scope, 'users', id);
  }
}
