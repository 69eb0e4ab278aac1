import {
  BERTH_LEASE_MS,
  CloseBerth,
  ConnectBerth,
  DisconnectBerth,
  OpenBerth,
  RenewBerths,
  type ReplyOf,
  type RequestOf,
} from '@mcptt/contracts';
import { Handles } from '@mcptt/platform';
import { Controller } from '@nestjs/common';
import { Edge } from './edge.js';

/** The media of pre-established sessions. */
@Controller()
export class BerthsController {
  constructor(private readonly edge: Edge) {
    const { relay } = edge;
    setInterval(() => {
      for (const { keeper } of relay.berths.expired) relay.closeBerth(keeper.id);
    }, BERTH_LEASE_MS / 3).unref();
  }

  @Handles(OpenBerth)
  open(request: RequestOf<typeof OpenBerth>): ReplyOf<typeof OpenBerth> {
    return this.edge.refusalFor(1) ?? this.edge.describe(this.edge.relay.openBerth(request));
  }

  @Handles(RenewBerths)
  renew({ berths }: RequestOf<typeof RenewBerths>): string[] {
    return berths.filter((id) => !this.edge.relay.berths.renew(id));
  }

  @Handles(CloseBerth)
  close({ berth }: RequestOf<typeof CloseBerth>): void {
    this.edge.relay.closeBerth(berth);
  }

  @Handles(ConnectBerth)
  connect(request: RequestOf<typeof ConnectBerth>): Promise<ReplyOf<typeof ConnectBerth>> {
    return this.edge.relay.connectBerth(request);
  }

  @Handles(DisconnectBerth)
  disconnect({ berth, fields }: RequestOf<typeof DisconnectBerth>): void {
    void this.edge.relay.berths.get(berth)?.send('disconnect', fields);
  }
}
