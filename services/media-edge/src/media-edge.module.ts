import { Bus, Directory, Log, SETTINGS, Telemetry } from '@mcptt/platform';
import { Module } from '@nestjs/common';
import { BerthsController } from './berths.controller.js';
import { Edge } from './edge.js';
import { LegsController } from './legs.controller.js';
import { MediaPorts } from './net/media-ports.js';
import { Tunnels } from './net/tunnels.js';
import type { Settings } from './settings.js';
import { ThreadedTranscoder } from './transcoding/threaded-transcoder.js';

@Module({
  controllers: [LegsController, BerthsController],
  providers: [
    Edge,
    {
      provide: ThreadedTranscoder,
      inject: [Log, Telemetry],
      useFactory: (log: Log, telemetry: Telemetry) => ThreadedTranscoder.open(log, telemetry),
    },
    Tunnels,
    { provide: Directory, inject: [Bus], useFactory: (bus: Bus) => new Directory(bus) },
    {
      provide: MediaPorts,
      inject: [SETTINGS, Tunnels, Log],
      useFactory: (settings: Settings, tunnels: Tunnels, log: Log) => MediaPorts.open(settings, tunnels, log),
    },
  ],
})
export class MediaEdgeModule {}
