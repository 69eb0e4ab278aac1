import { Bus, Directory } from '@mcptt/platform';
import { Module } from '@nestjs/common';
import { Answers } from './calls/answers.js';
import { CallsController } from './calls/calls.controller.js';
import { IncomingCalls } from './calls/incoming-calls.js';
import { Joiner } from './calls/joiner.js';
import { Legs } from './calls/legs.js';
import { Pager } from './calls/pager.js';
import { Sessions } from './calls/sessions.js';
import { Drain } from './drain.js';
import { Identifier } from './guards/identifier.js';
import { Members } from './guards/members.js';
import { Reception } from './guards/reception.js';
import { IncomingMessages } from './messages/incoming-messages.js';
import { Listening } from './messages/listening.js';
import { NoticesController } from './messages/notices.controller.js';
import { Referrals } from './pre-established/referrals.js';
import { StandingSessions } from './pre-established/standing-sessions.js';
import { Publications } from './registration/publications.js';
import { Registrar } from './registration/registrar.js';
import { Subscriptions } from './registration/subscriptions.js';
import { Pacer } from './server/pacer.js';
import { Proxies } from './server/proxies.js';
import { SipServer } from './server/sip-server.js';
import { Transports } from './server/transports.js';

@Module({
  controllers: [CallsController, NoticesController],
  providers: [
    { provide: Directory, inject: [Bus], useFactory: (bus: Bus) => new Directory(bus) },
    Transports,
    Members,
    Proxies,
    Reception,
    Identifier,
    SipServer,
    Registrar,
    Publications,
    Legs,
    Sessions,
    Joiner,
    Pacer,
    Answers,
    Pager,
    Listening,
    StandingSessions,
    Referrals,
    IncomingCalls,
    IncomingMessages,
    Subscriptions,
    // Last, so that the other services know that the edge is leaving before its handsets do.
    Drain,
  ],
})
export class SipEdgeModule {}
