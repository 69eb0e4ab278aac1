import { DescribeKey, KeyReplaced, readKey, RenewKey, type RequestOf } from '@mcptt/contracts';
import { FleetReader } from '@mcptt/fleet/store';
import { Bus, Handles } from '@mcptt/platform';
import { Controller } from '@nestjs/common';
import { CallTable } from '../call-table.js';
import { Enforcer } from '../enforcer.js';

/** Brings encrypted calls over to their groups' new keys. */
@Controller()
export class KeysController {
  constructor(
    private readonly table: CallTable,
    private readonly enforcer: Enforcer,
    private readonly fleet: FleetReader,
    private readonly bus: Bus,
  ) {}

  @Handles(RenewKey)
  renew({ key }: RequestOf<typeof RenewKey>): Promise<void> {
    return this.table.inTurn(key, async (call) => {
      const fleet = await this.fleet.view();
      // A call that a regroup is about to move is left to that.
      if (call && !fleet.regroupOf(key) && (await fleet.group(call.state.group ?? '')))
        await this.enforcer.conform(call, fleet);
      else if (readKey(key)?.broadcast === false) await this.bus.request(DescribeKey, { group: key });
    });
  }

  /** Mostly the fleet has changed too, but not if Redis has lost the key. The next round of upkeep then sees to it. */
  @Handles(KeyReplaced)
  replaced({ group }: RequestOf<typeof KeyReplaced>): void {
    for (const { state } of this.table.all) if (state.group === group) state.fleetRevision = undefined;
  }
}
