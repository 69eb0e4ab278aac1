import { groupBy } from '@mcptt/collections';
import {
  CloseLegs,
  InviteLegs,
  isRefusal,
  type LegPlan,
  type LocalMedia,
  OpenLegs,
  ReleaseLegs,
  UpdateFloor,
  UpdateRights,
} from '@mcptt/contracts';
import { uriOf } from '@mcptt/fleet';
import { Bus, Log, messageOf, Partitions } from '@mcptt/platform';
import { Injectable } from '@nestjs/common';
import { CallTable } from './call-table.js';
import type { Change, GroupCall, Participant } from './calls/group-call.js';

/** An edge that takes longer than this has stalled, and the others must not wait for it. */
const EDGE_TIMEOUT_MS = 2000;

/** What is special about the leg of a handset that is calling in. */
export interface Caller extends Pick<LegPlan, 'leg' | 'remote' | 'implicitRequest'> {
  starting: boolean;
}

export interface Opened {
  local: Map<string, LocalMedia>;
  talker?: string;
}

/** Carries a decision out: one message to the floor, and one to each edge that it concerns. */
@Injectable()
export class Conductor {
  constructor(
    private readonly table: CallTable,
    private readonly partitions: Partitions,
    private readonly bus: Bus,
    private readonly log: Log,
  ) {}

  /** Resolves once every new leg has its media, so that nothing that the caller then says can miss anyone. */
  async carryOut(call: GroupCall, { added, removed }: Change, caller?: Caller): Promise<Opened> {
    const opened: Opened = { local: new Map() };
    if (added.length === 0 && removed.length === 0) return opened;
    this.table.record(call);
    const floor = this.tellFloor(
      call,
      removed.map(({ participant }) => participant.leg),
      caller?.starting,
    );
    if (added.length > 0) {
      await floor;
      await this.#openMedia(call, added, caller, opened);
    }
    this.#release(call, removed);

    // Without its caller, a new call has no reason to ring anyone.
    const abandoned = caller?.starting && !opened.local.has(caller.leg);
    const failed = added.filter(({ leg }) => abandoned || !opened.local.has(leg));
    if (!abandoned)
      this.#invite(
        call,
        added.filter(({ joined }) => !joined),
        opened.local,
      );
    await this.giveUp(call, failed);
    return opened;
  }

  /** Takes out participants one of whose edges has failed. The other edge still has to let go of them. */
  async giveUp(call: GroupCall, participants: readonly Participant[]): Promise<void> {
    for (const [edge, legs] of groupBy(participants, ({ mediaEdge }) => mediaEdge)) {
      void this.bus.send(CloseLegs, { edge, legs: legs.map(({ leg }) => leg), drain: false });
    }
    await this.carryOut(
      call,
      call.leave(
        participants.map(({ leg }) => leg),
        'server-lost',
      ),
    );
  }

  /** Passes on the call's policy and these participants' rights. One who may now only listen loses the floor. */
  async updateRules(call: GroupCall, updated: readonly Participant[]): Promise<void> {
    this.table.record(call);
    const stamp = this.partitions.stamp(call.state.group);
    await Promise.all(
      [...groupBy(updated, ({ mediaEdge }) => mediaEdge)].map(([edge, participants]) =>
        this.bus.send(
          UpdateRights,
          { edge, stamp, legs: participants.map(({ leg, rights }) => ({ leg, rights })) },
          EDGE_TIMEOUT_MS,
        ),
      ),
    );
    await this.tellFloor(
      call,
      updated.filter(({ rights }) => rights.receiveOnly).map(({ leg }) => leg),
    );
  }

  tellFloor({ state, size }: GroupCall, left: string[], starting = false): Promise<void> {
    const { id, group, policy } = state;
    const stamp = this.partitions.stamp(group);
    return this.bus.send(UpdateFloor, { stamp, call: id, group, policy, participants: size, left, starting });
  }

  async #openMedia(
    { state }: GroupCall,
    added: Change['added'],
    caller: Caller | undefined,
    opened: Opened,
  ): Promise<void> {
    const { id, group, domain, format, policy } = state;
    const planOf = ({ leg, device, rights, replaces }: Change['added'][number]): LegPlan => ({
      leg,
      rights,
      replaces,
      user: uriOf(device.user, domain),
      signallingHost: device.path.remote.host,
      behindNat: device.behindNat,
      ...(leg === caller?.leg && { remote: caller.remote, implicitRequest: caller.implicitRequest }),
    });
    const common = { stamp: this.partitions.stamp(group), call: id, group, format, queueing: policy.queueing };
    await Promise.all(
      [...groupBy(added, ({ mediaEdge }) => mediaEdge)].map(async ([edge, participants]) => {
        try {
          const reply = await this.bus.request(
            OpenLegs,
            { ...common, edge, legs: participants.map(planOf) },
            EDGE_TIMEOUT_MS,
          );
          if (isRefusal(reply)) throw new Error(reply.detail);
          for (const [leg, local] of Object.entries(reply.legs)) opened.local.set(leg, local);
          opened.talker ??= reply.talker;
        } catch (error) {
          this.log.warn(`Legs could not be opened: ${messageOf(error)}`, { call: id, edge });
        }
      }),
    );
  }

  #invite(call: GroupCall, invitees: Participant[], local: Opened['local']): void {
    const { id, group, domain, type: sessionType, caller, format } = call.state;
    const common = { stamp: this.partitions.stamp(group), call: id, group, domain, sessionType, caller };
    for (const [edge, participants] of groupBy(invitees, ({ device }) => device.path.edge)) {
      const legs = participants.flatMap(({ leg, device, rights }) => {
        const ours = local.get(leg);
        return ours ? [{ leg, device, media: { local: ours, format, rights } }] : [];
      });
      this.bus
        .request(InviteLegs, { ...common, edge, legs })
        .catch(async (error: unknown) => {
          this.log.warn(`Members could not be invited: ${messageOf(error)}`, { call: id, edge });
          await this.table.inTurn(group, (current) => (current === call ? this.giveUp(call, participants) : undefined));
        })
        .catch((error: unknown) => {
          this.log.warn(messageOf(error), { call: id });
        });
    }
  }

  #release(call: GroupCall, removed: Change['removed']): void {
    const stamp = this.partitions.stamp(call.state.group);
    for (const cause of new Set(removed.flatMap((entry) => entry.cause ?? []))) {
      const participants = removed.filter((entry) => entry.cause === cause).map(({ participant }) => participant);
      const drain = call.size === 0 && cause !== 'deaffiliated' && cause !== 'removed';
      for (const [edge, legs] of groupBy(participants, ({ device }) => device.path.edge)) {
        void this.bus.send(ReleaseLegs, { edge, stamp, cause, drain, legs: legs.map(({ leg }) => leg) });
      }
    }
  }
}
