import { Bus, Directory, Log, SETTINGS } from '@mcptt/platform';
import { Module } from '@nestjs/common';
import { BerthsController } from './berths.controller.js';
import { Edge } from './edge.js';
import { LegsController } from './legs.controller.js';
import { MediaPorts } from './net/media-ports.js';
import type { Settings } from './settings.js';

@Module({
  controllers: [LegsController, BerthsController],
  providers: [
    Edge,
    { provide: Directory, inject: [Bus], useFactory: (bus: Bus) => new Directory(bus) },
    {
      provide: MediaPorts,
      inject: [SETTINGS, Log],
      useFactory: (settings: Settings, log: Log) => MediaPorts.open(settings, log),
    },
  ],
})
export class MediaEdgeModule {}
