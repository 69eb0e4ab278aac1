import {
  CloseLegs,
  ConnectLeg,
  MoveLegs,
  OpenLegs,
  PressKey,
  type ReplyOf,
  type RequestOf,
  SetDelivery,
  UpdateRights,
} from '@mcptt/contracts';
import { Handles } from '@mcptt/platform';
import { Controller } from '@nestjs/common';
import { Edge } from './edge.js';

/** The media of handsets in calls. */
@Controller()
export class LegsController {
  constructor(private readonly edge: Edge) {}

  @Handles(OpenLegs)
  async open(request: RequestOf<typeof OpenLegs>): Promise<ReplyOf<typeof OpenLegs>> {
    const refusal = this.edge.refusalFor(request.legs.length, request.isUrgent);
    if (refusal) return refusal;
    const { legs, ready } = this.edge.relay.open(request);
    const talker = await ready;
    return { legs: Object.fromEntries(legs.map((leg) => [leg.id, this.edge.describe(leg)])), talker };
  }

  @Handles(ConnectLeg)
  connect({ leg, signallingHost, remote, isReady }: RequestOf<typeof ConnectLeg>): void {
    this.edge.relay.connect(leg, signallingHost, remote, isReady);
  }

  @Handles(MoveLegs)
  async move(request: RequestOf<typeof MoveLegs>): Promise<ReplyOf<typeof MoveLegs>> {
    return { moved: await this.edge.relay.move(request) };
  }

  @Handles(UpdateRights)
  updateRights({ legs }: RequestOf<typeof UpdateRights>): void {
    for (const { leg, rights } of legs) this.edge.relay.setRights(leg, rights);
  }

  @Handles(SetDelivery)
  setDelivery({ legs, isOnBearer, rewindMs }: RequestOf<typeof SetDelivery>): void {
    for (const leg of legs) this.edge.relay.setDelivery(leg, isOnBearer, rewindMs);
  }

  @Handles(PressKey)
  pressKey({ leg, key }: RequestOf<typeof PressKey>): void {
    this.edge.relay.phones.get(leg)?.press(key);
  }

  @Handles(CloseLegs)
  close({ legs, drain }: RequestOf<typeof CloseLegs>): Promise<void> {
    return this.edge.relay.close(legs, drain);
  }
}
