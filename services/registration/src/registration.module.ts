import { AccessTokens, AuditLog, FleetReader } from '@mcptt/fleet/store';
import { Redis, SETTINGS } from '@mcptt/platform';
import { Module } from '@nestjs/common';
import { AffiliationController } from './affiliation.controller.js';
import { Announcer } from './announcer.js';
import { AuthorisationController } from './authorisation.controller.js';
import { BearersController } from './bearers.controller.js';
import { DirectoryController } from './directory.controller.js';
import { ListenerWarden } from './listener-warden.js';
import { LocationController } from './location.controller.js';
import { Registry } from './registry.js';
import type { Settings } from './settings.js';
import { BindingStore } from './store/binding-store.js';

@Module({
  controllers: [
    AuthorisationController,
    AffiliationController,
    BearersController,
    DirectoryController,
    LocationController,
  ],
  providers: [
    Announcer,
    ListenerWarden,
    Registry,
    BindingStore,
    { provide: FleetReader, inject: [Redis], useFactory: (redis: Redis) => new FleetReader(redis) },
    { provide: AuditLog, inject: [Redis], useFactory: (redis: Redis) => new AuditLog(redis) },
    {
      provide: AccessTokens,
      inject: [SETTINGS],
      useFactory: (settings: Settings) => new AccessTokens(settings.MCPTT_TOKEN_SECRET),
    },
  ],
})
export class RegistrationModule {}
