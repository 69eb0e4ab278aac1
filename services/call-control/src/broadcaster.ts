import { batchesBy, groupBy } from '@mcptt/collections';
import { CarryCall, type Device, DropCall, MAX_BATCH, type RequestOf, SetDelivery } from '@mcptt/contracts';
import { type GroupRecord, isWorthBroadcasting } from '@mcptt/fleet';
import type { FleetView } from '@mcptt/fleet/store';
import { Bus, Log, messageOf, Partitions } from '@mcptt/platform';
import { Injectable } from '@nestjs/common';
import type { Call, OnAir } from './calls/call.js';
import { hears, joinsFromBearer } from './calls/delivery.js';

/** A caller is waiting, and unicast is always there. A running call can wait for a gateway's area to change hands. */
const PATIENCE_MS = { starting: 200, running: 1500 };

/** A call with the fleet that it is judged by. A private call has no group. */
export interface Setting {
  call: Call;
  fleet: FleetView;
  group?: GroupRecord;
}

/** Decides in which areas a call is broadcast, and has their gateways carry it. */
@Injectable()
export class Broadcaster {
  constructor(
    private readonly partitions: Partitions,
    private readonly bus: Bus,
    private readonly log: Log,
  ) {}

  /** The areas where `audience` has listeners enough, as they would be if each had a bearer to spare. */
  async plan(
    { call, fleet, group }: Setting,
    audience: readonly Device[],
    stayingIn = call.onAir.map(({ area }) => area),
  ): Promise<OnAir[]> {
    const listeners = groupBy(group ? audience.flatMap(({ listening }) => listening ?? []) : [], ({ area }) => area);
    const areas = await fleet.areas([...listeners.keys()]);
    return [...listeners].flatMap(([area, theirs]) => {
      const broadcast = areas.get(area)?.broadcast;
      const isWorthIt = broadcast && isWorthBroadcasting(broadcast, theirs.length, stayingIn.includes(area));
      return isWorthIt ? { area, tmgis: [...new Set(theirs.flatMap(({ tmgis }) => tmgis))], listeners: 0 } : [];
    });
  }

  /** Makes the call's state what the gateways have granted of `plan`. Where one refuses, it tries again later. */
  async put(setting: Setting, plan: readonly OnAir[], audience: readonly Device[]): Promise<void> {
    const { call } = setting;
    const granted = await this.carry(call, plan, call.size > 0);
    const served = await this.served(setting, granted, audience);
    call.state.onAir = granted.map((entry) => ({
      ...entry,
      listeners: served.filter((device) => hears(device, entry)).length,
    }));
    call.state.wantsBearer = granted.length < plan.length;
  }

  /** Those of `devices` who need no invitation if the call is on the air like this. */
  async served(
    { call, fleet, group }: Setting,
    onAir: readonly OnAir[],
    devices: readonly Device[],
  ): Promise<Device[]> {
    const hearing = devices.filter((device) => onAir.some((entry) => hears(device, entry)));
    const users = await fleet.users(hearing.map(({ user }) => user));
    return hearing.filter((device) => group && joinsFromBearer(call.state, group, device, users.get(device.user)));
  }

  /** Starts, updates or renews the call in these areas. Resolves to those where it is on the air. */
  async carry(call: Call, areas: readonly OnAir[] = call.onAir, isRunning = true): Promise<OnAir[]> {
    if (areas.length === 0 || !this.partitions.owns(call.state.key)) return [];
    const { id, key, format, standing, organisation, encryption, parts = [], replaces = [] } = call.state;
    const groups = parts.length > 0 ? parts : [call.state.group ?? ''];
    const described = { id, key, info: call.info, format, priority: standing.priority, organisation, groups, replaces };
    const request = {
      stamp: this.partitions.stamp(key),
      call: { ...described, bearerKey: encryption?.bearer },
      hasFloor: isRunning,
    };
    const replies = areas.map(async (entry) => {
      const { area } = entry;
      const tmgis = await this.bus
        .request(CarryCall, { ...request, area }, PATIENCE_MS[isRunning ? 'running' : 'starting'])
        .catch((error: unknown) => {
          this.log.warn(`A call goes by unicast: ${messageOf(error)}`, { call: id, area });
          // The gateway may have acted after all.
          this.drop(call, [entry], 'unicast');
          return [];
        });
      return tmgis.length > 0 ? [{ ...entry, tmgis }] : [];
    });
    return (await Promise.all(replies)).flat();
  }

  drop({ state: { id, key } }: Call, areas: readonly OnAir[], cause: RequestOf<typeof DropCall>['cause']): void {
    if (!this.partitions.owns(key)) return;
    for (const { area } of areas)
      void this.bus.send(DropCall, { area, stamp: this.partitions.stamp(key), call: id, cause });
  }

  /** Gives the participants in these areas their own copy again, without waiting for them to notice. */
  resumeUnicast(call: Call, areas: readonly OnAir[]): void {
    const theirs = call.participants.filter(({ area }) => areas.some((entry) => entry.area === area));
    for (const [edge, batch] of batchesBy(theirs, ({ mediaEdge }) => mediaEdge, MAX_BATCH))
      void this.bus.send(SetDelivery, { edge, legs: batch.map(({ leg }) => leg), isOnBearer: false });
  }
}
