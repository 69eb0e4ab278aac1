import { AuditLog, FleetReader, Revocations } from '@mcptt/fleet/store';
import { Redis } from '@mcptt/platform';
import { Module } from '@nestjs/common';
import { AffiliationController } from './affiliation.controller.js';
import { Announcer } from './announcer.js';
import { AuthorisationController } from './authorisation.controller.js';
import { BearersController } from './bearers.controller.js';
import { DirectoryController } from './directory.controller.js';
import { KeyServer } from './keys/key-server.js';
import { KeyStore } from './keys/key-store.js';
import { KeysController } from './keys/keys.controller.js';
import { ListenerWarden } from './listener-warden.js';
import { LocationController } from './location.controller.js';
import { PhoneSignIn } from './phones/phone-sign-in.js';
import { Registry } from './registry.js';
import { BindingStore } from './store/binding-store.js';
import { RevocationsController } from './tokens/revocations.controller.js';
import { SignIn } from './tokens/sign-in.js';

@Module({
  controllers: [
    AuthorisationController,
    AffiliationController,
    BearersController,
    DirectoryController,
    KeysController,
    LocationController,
    RevocationsController,
  ],
  providers: [
    Announcer,
    KeyServer,
    KeyStore,
    ListenerWarden,
    Registry,
    BindingStore,
    SignIn,
    PhoneSignIn,
    { provide: FleetReader, inject: [Redis], useFactory: (redis: Redis) => new FleetReader(redis) },
    { provide: Revocations, inject: [Redis], useFactory: (redis: Redis) => new Revocations(redis) },
    { provide: AuditLog, inject: [Redis], useFactory: (redis: Redis) => new AuditLog(redis) },
  ],
})
export class RegistrationModule {}
