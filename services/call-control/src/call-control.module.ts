import { FleetReader } from '@mcptt/fleet/store';
import { Bus, Directory, Redis } from '@mcptt/platform';
import { Module } from '@nestjs/common';
import { CallTable } from './call-table.js';
import { Conductor } from './conductor.js';
import { FleetFollower } from './fleet-follower.js';
import { JoiningController } from './joining.controller.js';
import { LeavingController } from './leaving.controller.js';

@Module({
  controllers: [JoiningController, LeavingController],
  providers: [
    CallTable,
    Conductor,
    FleetFollower,
    { provide: Directory, inject: [Bus], useFactory: (bus: Bus) => new Directory(bus) },
    { provide: FleetReader, inject: [Redis], useFactory: (redis: Redis) => new FleetReader(redis) },
  ],
})
export class CallControlModule {}
