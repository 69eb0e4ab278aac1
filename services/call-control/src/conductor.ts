import { batchesBy } from '@mcptt/collections';
import {
  AnswerLeg,
  CloseLegs,
  InviteLegs,
  isRefusal,
  type LegPlan,
  type LocalMedia,
  MAX_BATCH,
  MoveLegs,
  OpenLegs,
  type ReleaseCause,
  ReleaseLegs,
  RelocateLegs,
  type Stamp,
  UpdateFloor,
  UpdateLegs,
  UpdateRights,
} from '@mcptt/contracts';
import { uriOf } from '@mcptt/fleet';
import { Bus, Log, messageOf, Partitions } from '@mcptt/platform';
import { Injectable } from '@nestjs/common';
import { Bearers } from './bearers.js';
import { Broadcaster } from './broadcaster.js';
import { CallTable } from './call-table.js';
import type { Call, Change, Participant } from './calls/call.js';
import { Edges } from './edges.js';

/** An edge that takes longer than this has stalled, and the others must not wait for it. */
const EDGE_TIMEOUT_MS = 2000;
/** When a call ends for one of these, what has been said is still delivered. */
const NATURAL_ENDS: readonly ReleaseCause[] = [
  'hang-time',
  'max-duration',
  'too-few-participants',
  'caller-left',
  'peer-left',
  'server-lost',
];

/** What is special about the leg of a handset that is calling in. */
export type Caller = Pick<LegPlan, 'leg' | 'remote' | 'implicitRequest' | 'rewindMs'>;

export interface Opened {
  local: Map<string, LocalMedia>;
  talker?: string;
}

const legsOf = (participants: readonly Participant[]): string[] => participants.map(({ leg }) => leg);
const byMediaEdge = <Entry extends Participant>(all: readonly Entry[]): [string, Entry[]][] =>
  batchesBy(all, ({ mediaEdge }) => mediaEdge, MAX_BATCH);
const bySipEdge = (all: readonly Participant[]): [string, Participant[]][] =>
  batchesBy(all, ({ device }) => device.path.edge, MAX_BATCH);

/** Carries a decision out: one message to the floor, and one to each edge that it concerns. */
@Injectable()
export class Conductor {
  constructor(
    private readonly table: CallTable,
    private readonly bearers: Bearers,
    private readonly broadcaster: Broadcaster,
    private readonly edges: Edges,
    private readonly partitions: Partitions,
    private readonly bus: Bus,
    private readonly log: Log,
  ) {}

  /** Resolves once every new leg has its media, so that nothing that the caller then says can miss anyone. */
  async carryOut(call: Call, { added, removed, answered, offAir }: Change, caller?: Caller): Promise<Opened> {
    const opened: Opened = { local: new Map() };
    this.table.record(call);
    if (answered)
      void this.bus.send(AnswerLeg, { edge: answered.device.path.edge, stamp: this.#stamp(call), leg: answered.leg });
    if (offAir) this.broadcaster.drop(call, offAir.areas, offAir.cause);
    if (added.length === 0 && removed.length === 0 && !offAir) return opened;

    const starting = added.length > 0 && added.length === call.participants.length && removed.length === 0;
    const floor = this.tellFloor(
      call,
      removed.map(({ participant }) => participant.leg),
      starting,
    );
    if (added.length > 0) {
      await floor;
      await this.#openMedia(call, added, caller, opened);
      const unopened = added.filter(({ leg }) => !opened.local.has(leg));
      if (unopened.length > 0) await this.#openMedia(call, await this.#reseat(call, unopened), caller, opened);
    }
    this.#release(call, removed);
    // Without its caller, a new call has no reason to ring anyone.
    const abandoned = starting && caller !== undefined && !opened.local.has(caller.leg);
    if (!abandoned)
      this.#invite(
        call,
        added.filter(({ joined }) => !joined),
        opened.local,
      );
    const failed = added.filter(({ leg }) => abandoned || !opened.local.has(leg));
    if (failed.length > 0)
      await this.giveUp(
        call,
        failed.map((entry) => call.participantAt(entry.device) ?? entry),
      );
    // If this fails, the next renewal mends it, or the claim lapses.
    else if (removed.length > 0) await this.bearers.resize(call).catch(() => undefined);
    return opened;
  }

  /** The owner before us may have died between deciding on invitations and sending them. */
  async finishInviting(call: Call): Promise<void> {
    const unanswered = call.participants.filter(({ joined }) => !joined);
    const known = new Set(await this.inform(call, unanswered));
    const uninvited = unanswered.filter(({ leg }) => !known.has(leg));
    if (uninvited.length > 0) this.#invite(call, uninvited, await this.reopen(call, uninvited));
  }

  /** Takes out participants one of whose edges has failed. The other edge still has to let go of them. */
  async giveUp(call: Call, participants: readonly Participant[]): Promise<void> {
    void this.#closeMedia(participants);
    await this.carryOut(call, call.leave(legsOf(participants), 'server-lost'));
  }

  /** Opens these legs where they are not open, and resolves to our end of each. */
  async reopen(call: Call, participants: Change['added']): Promise<Opened['local']> {
    const opened: Opened = { local: new Map() };
    this.table.record(call);
    await this.#openMedia(call, participants, undefined, opened);
    return opened.local;
  }

  /** `moved` are participants as they are to be, on other media edges. One that cannot be moved stays as it was. */
  async relocate(call: Call, moved: Change['added']): Promise<void> {
    const local = await this.reopen(call, moved);
    const asked = bySipEdge(moved).map(([edge, batch]) => {
      const legs = Object.fromEntries([...local].filter(([id]) => batch.some(({ leg }) => leg === id)));
      return this.bus.request(RelocateLegs, { edge, stamp: this.#stamp(call), legs }, EDGE_TIMEOUT_MS).catch(() => []);
    });
    const taken = new Set((await Promise.all(asked)).flat());
    for (const { device, mediaEdge, boots } of moved.filter(({ leg }) => taken.has(leg)))
      Object.assign(call.participantAt(device) ?? {}, { mediaEdge, boots });
    this.table.record(call);
    await this.#closeMedia(moved.filter(({ leg }) => !taken.has(leg)));
  }

  /** Passes on the call's policy and these participants' rights. One who may now only listen loses the floor. */
  async updateRules(call: Call, updated: readonly Participant[]): Promise<void> {
    const stamp = this.#stamp(call);
    void this.broadcaster.carry(call);
    await Promise.all(
      byMediaEdge(updated).map(([edge, batch]) =>
        this.bus.send(UpdateRights, { edge, stamp, legs: batch.map(rightsOf) }, EDGE_TIMEOUT_MS),
      ),
    );
    await this.tellFloor(call, legsOf(updated.filter(({ rights }) => rights.receiveOnly)));
  }

  /** Tells handsets what their call now is. Resolves to the legs that their edges still have. */
  async inform(call: Call, participants: readonly Participant[]): Promise<string[]> {
    const common = { stamp: this.#stamp(call), call: call.state.id, key: call.state.key, info: call.info };
    const asked = bySipEdge(participants).map(([edge, batch]) =>
      this.bus.request(UpdateLegs, { ...common, edge, legs: legsOf(batch) }, EDGE_TIMEOUT_MS).catch(() => []),
    );
    return (await Promise.all(asked)).flat();
  }

  /** Brings the media and the dialogs of adopted participants over from the call that they were in. */
  async moveIn(call: Call, adopted: readonly Participant[]): Promise<void> {
    const { id, key, format, policy } = call.state;
    this.table.record(call);
    await this.tellFloor(call, [], adopted.length === call.participants.length);
    const common = { stamp: this.#stamp(call), call: id, group: key, format, queueing: policy.queueing };
    const moving = byMediaEdge(adopted).map(([edge, batch]) =>
      this.bus.request(MoveLegs, { ...common, edge, legs: batch.map(rightsOf) }, EDGE_TIMEOUT_MS).then(
        ({ moved }) => moved,
        () => [],
      ),
    );
    const [informed, ...moved] = await Promise.all([this.inform(call, adopted), ...moving]);
    const [atSipEdges, atMediaEdges] = [new Set(informed), new Set(moved.flat())];
    await this.giveUp(
      call,
      adopted.filter(({ leg }) => !atSipEdges.has(leg) || !atMediaEdges.has(leg)),
    );
  }

  async tellFloor(call: Call, left: string[], starting = false): Promise<void> {
    const { id, key, policy, duplex } = call.state;
    if (duplex) return;
    await this.bus.send(UpdateFloor, {
      stamp: this.#stamp(call),
      call: id,
      group: key,
      policy,
      participants: call.size,
      left,
      starting,
    });
  }

  async #closeMedia(participants: readonly Participant[]): Promise<void> {
    await Promise.all(
      byMediaEdge(participants).map(([edge, batch]) =>
        this.bus.send(CloseLegs, { edge, legs: legsOf(batch), drain: false }),
      ),
    );
  }

  #stamp({ state }: Call): Stamp {
    return this.partitions.stamp(state.key);
  }

  /** Gives another media edge to those whose own turns out to have died, and resolves to them. */
  async #reseat(call: Call, unopened: Change['added']): Promise<Change['added']> {
    await this.edges.doubtMedia(unopened);
    const reseated = unopened.flatMap((entry) => {
      const place = this.edges.hasLostMedia(entry) && this.edges.choose(entry.device);
      if (place) Object.assign(call.participantAt(entry.device) ?? {}, place);
      return place ? { ...entry, ...place } : [];
    });
    this.table.record(call);
    return reseated;
  }

  async #openMedia(call: Call, added: Change['added'], caller: Caller | undefined, opened: Opened): Promise<void> {
    const { id, key, domain, format, policy, duplex } = call.state;
    const planOf = ({ leg, device, rights, replaces, rewindMs }: Change['added'][number]): LegPlan => ({
      leg,
      rewindMs,
      rights,
      replaces,
      user: uriOf(device.user, domain),
      signallingHost: device.path.remote.host,
      behindNat: device.behindNat,
      ...(leg === caller?.leg && caller),
    });
    const common = { stamp: this.#stamp(call), call: id, group: key, format, queueing: policy.queueing, duplex };
    await Promise.all(
      byMediaEdge(added).map(async ([edge, batch]) => {
        try {
          const reply = await this.bus.request(
            OpenLegs,
            { ...common, edge, legs: batch.map(planOf), isUrgent: call.urgency !== 'normal' },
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

  #invite(call: Call, invitees: Participant[], local: Opened['local']): void {
    const { id, key, format, duplex, commencement = 'automatic' } = call.state;
    const common = { stamp: this.#stamp(call), call: id, key, info: call.info, commencement };
    const { encoders } = this.edges;
    for (const [edge, batch] of bySipEdge(invitees)) {
      const legs = batch.flatMap(({ leg, device, rights }) => {
        const ours = local.get(leg);
        return ours ? [{ leg, device, media: { local: ours, format, encoders, rights, duplex } }] : [];
      });
      if (legs.length === 0) continue;
      this.bus.request(InviteLegs, { ...common, edge, legs }).catch((error: unknown) => {
        this.log.warn(`Members could not be invited: ${messageOf(error)}`, { call: id, edge });
        void this.table.later(call, () => this.giveUp(call, batch));
      });
    }
  }

  #release(call: Call, removed: Change['removed']): void {
    const stamp = this.#stamp(call);
    for (const cause of new Set(removed.flatMap((entry) => entry.cause ?? []))) {
      const participants = removed.filter((entry) => entry.cause === cause).map(({ participant }) => participant);
      const drain = call.size === 0 && NATURAL_ENDS.includes(cause) && !call.keepsCallerWaiting;
      for (const [edge, batch] of bySipEdge(participants))
        // A SIP edge that is gone cannot close the media of its legs, and one that has restarted does not know them.
        void this.bus.request(ReleaseLegs, { edge, stamp, cause, drain, legs: legsOf(batch) }).then(
          (known = legsOf(batch)) => this.#closeMedia(batch.filter(({ leg }) => !known.includes(leg))),
          () => this.#closeMedia(batch),
        );
    }
  }
}

function rightsOf({ leg, rights }: Participant): Pick<Participant, 'leg' | 'rights'> {
  return { leg, rights };
}
