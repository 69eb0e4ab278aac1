import { Module } from '@nestjs/common';
import { CallsController } from './calls/calls.controller.js';
import { IncomingCalls } from './calls/incoming-calls.js';
import { Legs } from './calls/legs.js';
import { Publications } from './registration/publications.js';
import { Registrar } from './registration/registrar.js';
import { SubscriptionsController } from './registration/subscriptions.controller.js';
import { SipServer } from './server/sip-server.js';

@Module({
  controllers: [CallsController, SubscriptionsController],
  providers: [SipServer, Registrar, Publications, Legs, IncomingCalls],
})
export class SipEdgeModule {}
