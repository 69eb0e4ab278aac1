import { ListDevices } from '@mcptt/contracts';
import { uriOf, User } from '@mcptt/fleet';
import { AccessTokens, FleetReader } from '@mcptt/fleet/store';
import { Bus } from '@mcptt/platform';
import { Body, Controller, Delete, Get, HttpCode, Param, Post, Put, Query } from '@nestjs/common';
import { ApiCreatedResponse, ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { z } from 'zod';
import { entryId } from './entry-id.js';
import { FleetEditor, notFound } from './fleet-editor.js';
import { pageOf, PageQuery } from './paging.js';

const UserBody = User.partial({ id: true });
const TokenRequest = z
  .strictObject({
    expiresIn: z
      .int()
      .min(1)
      .max(366 * 86_400)
      .default(86_400)
      .describe('Seconds.'),
  })
  .prefault({});
const Token = z.object({ accessToken: z.string(), expiresIn: z.number() });
const Device = z.object({
  clientId: z.string(),
  transport: z.string(),
  host: z.string(),
  affiliations: z.array(z.string()),
  expiresAt: z.iso.datetime(),
});

@Controller('v1/users')
export class UsersController {
  constructor(
    private readonly editor: FleetEditor,
    private readonly reader: FleetReader,
    private readonly tokens: AccessTokens,
    private readonly bus: Bus,
  ) {}

  @Get()
  @ApiOperation({ summary: 'Users, in the order of their ids' })
  @ApiOkResponse({ standardSchema: z.array(User) })
  async list(@Query({ schema: PageQuery }) query: PageQuery): Promise<User[]> {
    return pageOf((await this.editor.read()).users, query);
  }

  @Post()
  @ApiOperation({ summary: 'Create a user' })
  @ApiCreatedResponse({ standardSchema: User })
  create(@Body({ schema: User }) user: User): Promise<User> {
    return this.editor.put('users', user, 'create');
  }

  @Get(':id')
  @ApiOperation({ summary: 'One user' })
  @ApiOkResponse({ standardSchema: User })
  async read(@Param('id') id: string): Promise<User> {
    const user = await (await this.reader.view()).user(id);
    if (!user) throw notFound('users', id);
    return user;
  }

  @Put(':id')
  @ApiOperation({ summary: 'Create or replace a user' })
  @ApiOkResponse({ standardSchema: User })
  put(@Param('id') id: string, @Body({ schema: UserBody }) body: z.infer<typeof UserBody>): Promise<User> {
    return this.editor.put('users', User.parse({ ...body, id: entryId(id, body.id) }), 'create-or-replace');
  }

  @Delete(':id')
  @HttpCode(204)
  @ApiOperation({ summary: 'Remove a user, from their groups too' })
  remove(@Param('id') id: string): Promise<void> {
    return this.editor.remove('users', id);
  }

  @Post(':id/token')
  @HttpCode(200)
  @ApiOperation({ summary: "An access token for the user's handset to present in REGISTER or PUBLISH" })
  @ApiOkResponse({ standardSchema: Token })
  async token(
    @Param('id') id: string,
    @Body({ schema: TokenRequest }) { expiresIn }: z.infer<typeof TokenRequest>,
  ): Promise<z.infer<typeof Token>> {
    const fleet = await this.reader.view();
    if (!(await fleet.user(id))) throw notFound('users', id);
    return { accessToken: await this.tokens.issue(uriOf(id, fleet.domain), expiresIn), expiresIn };
  }

  @Get(':id/devices')
  @ApiOperation({ summary: "The user's registered devices and their affiliations" })
  @ApiOkResponse({ standardSchema: z.array(Device) })
  async devices(@Param('id') id: string): Promise<z.infer<typeof Device>[]> {
    await this.read(id);
    return (await this.bus.request(ListDevices, { user: id })).map(({ clientId, path, groups, expiresAt }) => ({
      clientId,
      transport: path.transport,
      host: path.remote.host,
      affiliations: groups,
      expiresAt: new Date(expiresAt).toISOString(),
    }));
  }
}
