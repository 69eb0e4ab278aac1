import { FleetReader } from '@mcptt/fleet/store';
import { Redis } from '@mcptt/platform';
import { Module } from '@nestjs/common';
import { AirController } from './air.controller.js';
import { Areas } from './areas/areas.js';
import { Tally } from './areas/tally.js';
import { Networks } from './network/networks.js';

@Module({
  controllers: [AirController],
  providers: [
    Areas,
    Networks,
    Tally,
    { provide: FleetReader, inject: [Redis], useFactory: (redis: Redis) => new FleetReader(redis) },
  ],
})
export class MbmsGatewayModule {}
