import { FleetReader } from '@mcptt/fleet/store';
import { Lifecycle, Log, messageOf } from '@mcptt/platform';
import { sleep } from '@mcptt/time';
import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { CallTable } from './call-table.js';
import { conform } from './calls/conforming.js';
import type { GroupCall } from './calls/group-call.js';
import { Conductor } from './conductor.js';

const POLL_MS = 500;

/** Applies changes of the fleet to running calls. It asks, rather than being told, so that it can miss none. */
@Injectable()
export class FleetFollower implements OnApplicationBootstrap {
  constructor(
    private readonly table: CallTable,
    private readonly conductor: Conductor,
    private readonly fleet: FleetReader,
    private readonly lifecycle: Lifecycle,
    private readonly log: Log,
  ) {}

  onApplicationBootstrap(): void {
    void this.#keepFollowing();
  }

  async #keepFollowing(): Promise<void> {
    for (; !this.lifecycle.isStopping; await sleep(POLL_MS)) {
      try {
        const { revision } = await this.fleet.view();
        // No revision means that Redis has lost its data. That is no reason to end calls.
        const stale = revision === '' ? [] : this.table.all.filter(({ state }) => state.fleetRevision !== revision);
        await Promise.all(
          stale.map(({ state }) => this.table.inTurn(state.group, (call) => call && this.#conform(call))),
        );
      } catch (error) {
        this.log.debug(`Calls were not compared with the fleet: ${messageOf(error)}`);
      }
    }
  }

  async #conform(call: GroupCall): Promise<void> {
    const fleet = await this.fleet.view();
    const [group, users] = await Promise.all([
      fleet.group(call.state.group),
      fleet.users(call.participants.map(({ device }) => device.user)),
    ]);
    const { change, updated } = conform(call, group, users);
    call.state.fleetRevision = fleet.revision;
    await this.conductor.carryOut(call, change);
    if (call.size > 0) await this.conductor.updateRules(call, updated);
  }
}
