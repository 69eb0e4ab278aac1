import { groupBy } from '@mcptt/collections';
import { type AreaBearers, BINDING_SHARDS, DescribeBearers } from '@mcptt/contracts';
import { isWithin } from '@mcptt/fleet';
import { FleetReader, type FleetView } from '@mcptt/fleet/store';
import { Bus, Log, messageOf, sendNotice } from '@mcptt/platform';
import { Injectable } from '@nestjs/common';
import { type Binding, hasMoved } from './bindings/binding.js';
import { Registry, type Written } from './registry.js';

/** Tells devices which bearers their user's area has (TS 24.379 14.2.2). */
@Injectable()
export class Announcer {
  constructor(
    private readonly registry: Registry,
    private readonly fleet: FleetReader,
    private readonly bus: Bus,
    log: Log,
  ) {
    registry.onWritten((written) => {
      // The gateway announces to those who do not listen when it is back, and so does their next REGISTER.
      this.#follow(written).catch((error: unknown) => log.debug(`Bearers were not announced: ${messageOf(error)}`));
    });
  }

  async announceInArea(area: string, bearers: AreaBearers, isNews: boolean): Promise<void> {
    const fleet = await this.fleet.view();
    for (let shard = 0; shard < BINDING_SHARDS; shard++) {
      const bindings = await this.registry.readShard(shard);
      const users = await fleet.users(bindings.map(({ device }) => device.user));
      const due = bindings.filter(
        ({ device }) => users.get(device.user)?.area === area && (isNews || !device.listening),
      );
      await this.#announce(fleet, bearers, due);
    }
  }

  async #follow({ fleet, user, before, after, renewed }: Written): Promise<void> {
    const area = await fleet.area((await fleet.user(user))?.area);
    if (!area?.broadcast) return;
    const due = after.filter(({ device, groups }) => {
      const old = before.find((binding) => binding.device.clientId === device.clientId);
      if (!old || hasMoved(old.device, device)) return true;
      if (device.clientId === renewed?.device.clientId && device.listening?.area !== area.id) return true;
      return area.broadcast?.layout === 'per-group' && old.groups.join() !== groups.join();
    });
    const bearers = due.length > 0 ? await this.bus.request(DescribeBearers, { area: area.id }) : null;
    if (bearers) await this.#announce(fleet, bearers, due);
  }

  /** The bearer of one group is announced only to those who would get its calls. */
  async #announce(fleet: FleetView, { bearers, withdrawn, key }: AreaBearers, bindings: Binding[]): Promise<void> {
    const users = await fleet.users(bindings.map(({ device }) => device.user));
    const groups = await fleet.groups(bearers.flatMap(({ group }) => group ?? []));
    const announcements = bindings.flatMap(({ device, groups: affiliations }) => {
      const user = users.get(device.user);
      if (!user) return [];
      const theirs = bearers.filter(({ group: id }) => {
        const group = id === undefined ? undefined : groups.get(id);
        return (
          id === undefined ||
          affiliations.includes(id) ||
          (group?.type === 'system' && isWithin(group.organisation, user))
        );
      });
      const left = device.listening?.tmgis.filter((tmgi) => !theirs.some((bearer) => bearer.tmgi === tmgi)) ?? [];
      const announcement = {
        bearers: theirs,
        withdrawn: [...new Set([...withdrawn, ...left])],
        key,
        organisation: user.organisation,
      };
      return theirs.length + announcement.withdrawn.length > 0 ? [{ device, announcement }] : [];
    });
    for (const alike of groupBy(announcements, ({ announcement }) => JSON.stringify(announcement)).values())
      sendNotice(
        this.bus,
        fleet.domain,
        alike.map(({ device }) => device),
        { about: 'bearers', announcement: alike[0].announcement },
      );
  }
}
