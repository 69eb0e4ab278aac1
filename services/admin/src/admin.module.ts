import {
  AccessTokens,
  AuditLog,
  CredentialStore,
  FleetReader,
  FleetWriter,
  OrganisationTokens,
  Revocations,
} from '@mcptt/fleet/store';
import { Redis, SETTINGS } from '@mcptt/platform';
import { Module } from '@nestjs/common';
import { Authenticator } from './access/authenticator.js';
import { RevocationsController } from './access/revocations.controller.js';
import { Revoker } from './access/revoker.js';
import { SessionTokens } from './access/session-tokens.js';
import { TokensController } from './access/tokens.controller.js';
import { AuditController } from './audit/audit.controller.js';
import { Auditor } from './audit/auditor.js';
import { BackupController } from './backup/backup.controller.js';
import { Backups } from './backup/backups.js';
import { DispatchController } from './dispatch/dispatch.controller.js';
import { Feeds } from './dispatch/feeds.js';
import { Lookout } from './dispatch/lookout.js';
import { AreasController } from './fleet/areas.controller.js';
import { FleetController } from './fleet/fleet.controller.js';
import { FleetEditor } from './fleet/fleet-editor.js';
import { FleetFile } from './fleet/fleet-file.js';
import { GroupsController } from './fleet/groups.controller.js';
import { OrganisationsController } from './fleet/organisations.controller.js';
import { SheetWorkshop } from './fleet/sheets/sheet-workshop.js';
import { SheetsController } from './fleet/sheets/sheets.controller.js';
import { UsersController } from './fleet/users.controller.js';
import { BearersController } from './network/bearers.controller.js';
import { NetworkController } from './network/network.controller.js';
import { HandsetsController } from './oversight/handsets.controller.js';
import { Overseer } from './oversight/overseer.js';
import { OversightController } from './oversight/oversight.controller.js';
import { StatusController } from './oversight/status.controller.js';
import { PhonePasswordsController } from './phones/phone-passwords.controller.js';
import { ProfilesController } from './profiles/profiles.controller.js';
import { PasswordsController } from './sessions/passwords.controller.js';
import { Passwords } from './sessions/passwords.js';
import { SessionController } from './sessions/session.controller.js';
import { Sessions } from './sessions/sessions.js';
import { SignInController } from './sessions/sign-in.controller.js';
import type { Settings } from './settings.js';

@Module({
  controllers: [
    FleetController,
    SheetsController,
    OrganisationsController,
    AreasController,
    BearersController,
    UsersController,
    GroupsController,
    TokensController,
    RevocationsController,
    SignInController,
    SessionController,
    PasswordsController,
    PhonePasswordsController,
    ProfilesController,
    HandsetsController,
    OversightController,
    DispatchController,
    StatusController,
    NetworkController,
    AuditController,
    BackupController,
  ],
  providers: [
    Authenticator,
    Auditor,
    Backups,
    Feeds,
    FleetEditor,
    FleetFile,
    SheetWorkshop,
    Lookout,
    Overseer,
    Passwords,
    Revoker,
    Sessions,
    SessionTokens,
    ...[AuditLog, CredentialStore, FleetReader, FleetWriter, Revocations].map((Store) => ({
      provide: Store,
      inject: [Redis],
      useFactory: (redis: Redis) => new Store(redis),
    })),
    ...[AccessTokens, OrganisationTokens].map((Issuer) => ({
      provide: Issuer,
      inject: [SETTINGS],
      useFactory: (settings: Settings) => new Issuer(settings.MCPTT_TOKEN_SECRET),
    })),
  ],
})
export class AdminModule {}
