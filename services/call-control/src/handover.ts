import { batchesBy } from '@mcptt/collections';
import { AdoptLegs, MAX_BATCH, type RequestOf } from '@mcptt/contracts';
import { FleetReader, type FleetView } from '@mcptt/fleet/store';
import { Bus, Log, messageOf } from '@mcptt/platform';
import { formatsBeside, samePayload } from '@mcptt/rtp';
import { systemClock } from '@mcptt/time';
import { Injectable } from '@nestjs/common';
import { Bearers } from './bearers.js';
import { Broadcaster, type Setting } from './broadcaster.js';
import type { Call, Participant } from './calls/call.js';
import { MAX_MERGED } from './calls/regrouping.js';
import { rightsIn } from './calls/rules.js';
import { Conductor } from './conductor.js';
import { Edges } from './edges.js';
import { SituationStore } from './situation-store.js';
import { Usher } from './usher.js';

/** How long a call waits for other calls to hand their participants over, before it invites whoever is missing. */
const GATHERING_MS = 1000;

/** Moves participants between calls when groups are merged or parted. They keep their dialog, ports and bearer. */
@Injectable()
export class Handover {
  constructor(
    private readonly usher: Usher,
    private readonly conductor: Conductor,
    private readonly bearers: Bearers,
    private readonly broadcaster: Broadcaster,
    private readonly edges: Edges,
    private readonly situations: SituationStore,
    private readonly fleet: FleetReader,
    private readonly bus: Bus,
    private readonly log: Log,
  ) {}

  /** Empties the call if its group has been merged, or was a temporary one that is gone. False if neither is so. */
  async follow(call: Call, fleet: FleetView): Promise<boolean> {
    const { id, key, group, format, policy, partsOnAir = [] } = call.state;
    if (key !== group) return false;
    const merged = fleet.regroupOf(key);
    if (!merged && (!policy.temporary || fleet.regroups.some((regroup) => regroup.id === key))) return false;

    const joined = call.participants.filter((participant) => participant.joined);
    const batches: [string | undefined, Participant[]][] = batchesBy(
      joined,
      ({ home }) => merged?.id ?? home,
      MAX_BATCH,
    );
    const onAir = call.onAir.length > 0 ? { call: id, areas: call.onAir.map(({ area }) => area) } : undefined;
    // Listeners on a bearer have no leg, and move all the same.
    for (const target of !onAir ? [] : merged ? [merged.id] : partsOnAir)
      if (!batches.some(([known]) => known === target)) batches.push([target, []]);
    const moves = batches.map(async ([target, batch]) => {
      if (target === undefined) return [];
      const participants = batch.map((participant) => ({ ...participant, home: merged && key }));
      return this.bus
        .request(AdoptLegs, { key: target, from: key, format, participants, onAir })
        .catch((error: unknown) => {
          this.log.warn(`Participants could not be handed over: ${messageOf(error)}`, { key, target });
          return [];
        });
    });
    const moved = call.withdraw((await Promise.all(moves)).flat());
    await this.conductor.carryOut(call, call.endAfter(moved, 'regrouped'));
    return true;
  }

  /** If the edges cannot transcode between the two calls, nobody can come as they are. They are invited a moment later. */
  async adopt(
    running: Call | undefined,
    { key, from, format, participants, onAir }: RequestOf<typeof AdoptLegs>,
  ): Promise<string[]> {
    const fleet = await this.fleet.view();
    const [group, users] = await Promise.all([
      fleet.group(key),
      fleet.users(participants.map(({ device }) => device.user)),
    ]);
    if (!group || group.disabled) return [];
    const call = running ?? (await this.usher.newGroupCall(fleet, group, await this.situations.read(key), { format }));
    call.state.invitesAt = systemClock.now() + GATHERING_MS;
    const encoders = call.state.encryption ? [] : this.edges.encoders;
    const fits = formatsBeside(call.state.format, encoders).some((each) => samePayload(each, format));
    const entitled = participants.flatMap((participant): Participant[] => {
      const user = users.get(participant.device.user);
      const rights = user && rightsIn(call.state, group, user);
      const isAlike = (participant.rights.keyId === undefined) === (rights?.keyId === undefined);
      return rights && fits && isAlike ? [{ ...participant, rights }] : [];
    });
    if (onAir) await this.#takeListeners({ call, fleet, group }, from, onAir);
    const adopted = call.adopt(entitled);
    if (adopted.length > 0 || call.onAir.length > 0)
      await Promise.all([this.bearers.transfer(from, call, adopted), this.conductor.moveIn(call, adopted)]);
    return adopted.map(({ leg }) => leg);
  }

  /** The gateways then tell the listeners of the old call where it goes on. */
  async #takeListeners(
    setting: Required<Setting>,
    from: string,
    old: { call: string; areas: string[] },
  ): Promise<void> {
    const { state, onAir } = setting.call;
    state.replaces = [...new Set([...(state.replaces ?? []), old.call])].slice(-MAX_MERGED.groups);
    if (state.policy.temporary) state.partsOnAir = [...new Set([...(state.partsOnAir ?? []), from])];
    const audience = await this.usher.audienceOf(setting.group);
    const plan = await this.broadcaster.plan(setting, audience, [...old.areas, ...onAir.map(({ area }) => area)]);
    await this.broadcaster.put(setting, plan, audience);
  }
}
