import { AuditLog, FleetReader } from '@mcptt/fleet/store';
import { Bus, Directory, Redis } from '@mcptt/platform';
import { Module } from '@nestjs/common';
import { Bearers } from './bearers.js';
import { Broadcaster } from './broadcaster.js';
import { BudgetGauges } from './budget-gauges.js';
import { CallTable } from './call-table.js';
import { Conductor } from './conductor.js';
import { AffiliationsController } from './controllers/affiliations.controller.js';
import { BroadcastsController } from './controllers/broadcasts.controller.js';
import { EmergenciesController } from './controllers/emergencies.controller.js';
import { JoiningController } from './controllers/joining.controller.js';
import { KeysController } from './controllers/keys.controller.js';
import { LegsController } from './controllers/legs.controller.js';
import { OversightController } from './controllers/oversight.controller.js';
import { RegroupsController } from './controllers/regroups.controller.js';
import { UpkeepController } from './controllers/upkeep.controller.js';
import { Edges } from './edges.js';
import { Emergencies } from './emergencies.js';
import { Enforcer } from './enforcer.js';
import { Handover } from './handover.js';
import { Herald } from './herald.js';
import { OpenChannels } from './open-channels.js';
import { Rescuer } from './rescuer.js';
import { SituationStore } from './situation-store.js';
import { Usher } from './usher.js';

@Module({
  controllers: [
    AffiliationsController,
    BroadcastsController,
    EmergenciesController,
    JoiningController,
    KeysController,
    LegsController,
    OversightController,
    RegroupsController,
    UpkeepController,
  ],
  providers: [
    ...[
      Bearers,
      Broadcaster,
      BudgetGauges,
      CallTable,
      Conductor,
      Edges,
      Emergencies,
      Enforcer,
      Handover,
      Herald,
      OpenChannels,
      Rescuer,
      SituationStore,
      Usher,
    ],
    { provide: Directory, inject: [Bus], useFactory: (bus: Bus) => new Directory(bus) },
    { provide: FleetReader, inject: [Redis], useFactory: (redis: Redis) => new FleetReader(redis) },
    { provide: AuditLog, inject: [Redis], useFactory: (redis: Redis) => new AuditLog(redis) },
  ],
})
export class CallControlModule {}
