import { FleetReader } from '@mcptt/fleet/store';
import { Redis } from '@mcptt/platform';
import { Module } from '@nestjs/common';
import { PagesController } from './pages.controller.js';

@Module({
  controllers: [PagesController],
  providers: [{ provide: FleetReader, inject: [Redis], useFactory: (redis: Redis) => new FleetReader(redis) }],
})
export class PagingModule {}
