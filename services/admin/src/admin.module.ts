import { AccessTokens, FleetReader, FleetWriter } from '@mcptt/fleet/store';
import { Redis, SETTINGS } from '@mcptt/platform';
import { Module } from '@nestjs/common';
import { FleetController } from './fleet/fleet.controller.js';
import { FleetEditor } from './fleet/fleet-editor.js';
import { GroupsController } from './fleet/groups.controller.js';
import { UsersController } from './fleet/users.controller.js';
import type { Settings } from './settings.js';

@Module({
  controllers: [FleetController, UsersController, GroupsController],
  providers: [
    FleetEditor,
    { provide: FleetReader, inject: [Redis], useFactory: (redis: Redis) => new FleetReader(redis) },
    { provide: FleetWriter, inject: [Redis], useFactory: (redis: Redis) => new FleetWriter(redis) },
    {
      provide: AccessTokens,
      inject: [SETTINGS],
      useFactory: (settings: Settings) => new AccessTokens(settings.MCPTT_TOKEN_SECRET),
    },
  ],
})
export class AdminModule {}
