import { BINDING_SHARDS } from '@mcptt/contracts';
import { FleetReader, type FleetView } from '@mcptt/fleet/store';
import { Lifecycle, Log } from '@mcptt/platform';
import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import type { Binding } from './bindings/binding.js';
import { Registry } from './registry.js';

const POLL_MS = 500;

/**
 * A device that takes calls from a bearer goes by its affiliations, and no BYE can put it out of a call. So when its
 * user loses a membership, or is removed, it loses the affiliation or the binding, and is told that.
 */
@Injectable()
export class ListenerWarden implements OnApplicationBootstrap {
  #revision = '';

  constructor(
    private readonly registry: Registry,
    private readonly fleet: FleetReader,
    private readonly lifecycle: Lifecycle,
    private readonly log: Log,
  ) {}

  onApplicationBootstrap(): void {
    this.lifecycle.poll(POLL_MS, this.log, async () => {
      const fleet = await this.fleet.view();
      if (fleet.revision === this.#revision || fleet.revision === '') return;
      if ((await fleet.allAreas()).some(({ broadcast }) => broadcast)) {
        for (let shard = 0; shard < BINDING_SHARDS; shard++)
          await this.#check(fleet, await this.registry.readShard(shard));
      }
      this.#revision = fleet.revision;
    });
  }

  async #check(fleet: FleetView, bindings: Binding[]): Promise<void> {
    const listeners = bindings.filter(({ device }) => device.listening?.takesCalls);
    const users = await fleet.users(listeners.map(({ device }) => device.user));
    const groups = await fleet.groups([...new Set(listeners.flatMap((binding) => binding.groups))]);
    for (const { device, groups: affiliations } of listeners) {
      const lost = affiliations.filter((id) => groups.get(id)?.members.has(device.user) !== true);
      if (users.has(device.user) && lost.length === 0) continue;
      await this.registry.updateAt(device, (binding, others) => ({
        bindings: users.has(device.user)
          ? [...others, { ...binding, groups: binding.groups.filter((id) => !lost.includes(id)) }]
          : others,
        reply: {},
      }));
    }
  }
}
