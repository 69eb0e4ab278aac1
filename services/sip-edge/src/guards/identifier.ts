import { Identify, isRefusal, type ReplyOf } from '@mcptt/contracts';
import { Bus } from '@mcptt/platform';
import { Injectable } from '@nestjs/common';
import type { Incoming } from '../server/incoming.js';
import { Members } from './members.js';

/** Asks `registration` who has sent a request. Whatever its headers or its body say, that is whoever is bound to its origin. */
@Injectable()
export class Identifier {
  constructor(
    private readonly bus: Bus,
    private readonly members: Members,
  ) {}

  async identify({ origin, flow, isEmergency }: Incoming): Promise<ReplyOf<typeof Identify>> {
    const identity = await this.bus.request(Identify, { origin, isEmergency: isEmergency || undefined });
    if (!isRefusal(identity)) this.members.admit(identity.device, flow, origin.publicId);
    return identity;
  }
}
