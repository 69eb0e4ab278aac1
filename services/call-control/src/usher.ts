import { randomBytes } from 'node:crypto';
import {
  BINDING_SHARDS,
  DescribeKey,
  type Device,
  deviceKey,
  type JoinReply,
  ListAffiliated,
  ListRegistered,
} from '@mcptt/contracts';
import type { GroupRecord } from '@mcptt/fleet';
import type { FleetView } from '@mcptt/fleet/store';
import { Bus } from '@mcptt/platform';
import type { VoiceFormat } from '@mcptt/rtp';
import { systemClock } from '@mcptt/time';
import { Injectable } from '@nestjs/common';
import { Bearers } from './bearers.js';
import { Broadcaster, type Setting } from './broadcaster.js';
import { covers, fitting, type Need, needOf } from './budget/need.js';
import type { JoinRequest } from './calls/admission.js';
import { Call, type CallState, type CallType, type OnAir, type Participant } from './calls/call.js';
import { groupRules, rightsIn } from './calls/rules.js';
import { Conductor } from './conductor.js';
import { Edges } from './edges.js';
import type { Situation } from './situations/situation.js';

const NO_MEDIA: JoinReply = { refused: 'unavailable', detail: 'no media edge can take the call' };

/** What a listener gets again who is invited because a broadcast no longer reaches them. It covers the time to notice. */
export const REWIND_MS = 1000;

export const newId = (): string => randomBytes(8).toString('hex');

type Entry = Pick<JoinRequest, 'leg' | 'device' | 'offer' | 'again' | 'call' | 'mediaEdge' | 'rewindMs'>;

/** Brings devices into calls: each with its rights, a media edge and a bearer. */
@Injectable()
export class Usher {
  constructor(
    private readonly conductor: Conductor,
    private readonly bearers: Bearers,
    private readonly broadcaster: Broadcaster,
    private readonly edges: Edges,
    private readonly bus: Bus,
  ) {}

  /** A call that nobody is in yet. */
  async newGroupCall(
    fleet: FleetView,
    group: GroupRecord,
    situation: Situation,
    {
      key = group.id,
      type = group.type,
      format,
      caller,
    }: { key?: string; type?: CallType; format: VoiceFormat; caller?: string },
  ): Promise<Call> {
    const rules = groupRules(group, type, situation.urgency, await fleet.organisation(group.organisation));
    const endsAt =
      group.maxDuration === undefined || type === 'open' ? undefined : systemClock.now() + group.maxDuration * 1000;
    const about = { key, type, group: group.id, domain: fleet.domain, caller, declaredBy: situation.by };
    const audience = { organisation: type === 'system' ? group.organisation : undefined, parts: group.regroup?.groups };
    const id = newId();
    const encryption = group.encrypted ? await this.bus.request(DescribeKey, { group: group.id, call: id }) : null;
    const state: CallState = {
      id,
      encryption: encryption ?? undefined,
      ...about,
      ...audience,
      format,
      ...rules,
      endsAt,
      fleetRevision: fleet.revision,
    };
    return new Call({ state, participants: [] });
  }

  /** The devices that a group's call is for. */
  async audienceOf(group: GroupRecord): Promise<Device[]> {
    if (group.type !== 'system') return this.bus.request(ListAffiliated, { group: group.id });
    const shards = Array.from({ length: BINDING_SHARDS }, (_, shard) => this.bus.request(ListRegistered, { shard }));
    return (await Promise.all(shards)).flat();
  }

  /** Lets a handset in, and invites `audience` with it. A call that has to wait for bearers does not exist until then. */
  async admit(setting: Setting, entry: Entry, format: VoiceFormat, audience: readonly Device[]): Promise<JoinReply> {
    const { call } = setting;
    const { leg, device, offer, mediaEdge, rewindMs } = entry;
    const starting = call.size === 0;
    const old = call.participantAt(device);
    const isBack =
      entry.call !== undefined &&
      !mediaEdge &&
      // One who asks for the last while again has lost its sockets too.
      rewindMs === undefined &&
      old?.joined &&
      !this.edges.hasLostMedia(old) &&
      (old.device.path.edge === device.path.edge
        ? this.edges.hasLostDialog(old)
        : await this.edges.confirmLostDialog(old));
    if (isBack) return this.#readmit(call, old, device, format);
    const [first] = await this.#seat(setting, [device], rewindMs);
    if (!first) return NO_MEDIA;
    const seat = {
      ...first,
      leg,
      joined: true,
      ...(mediaEdge && this.edges.at(device, mediaEdge)),
    };
    const present = call.participants.filter((participant) => participant !== call.participantAt(device));
    const others = audience.filter((other) => deviceKey(other) !== deviceKey(device));
    const withInvitees = async (onAir: readonly OnAir[]): Promise<Participant[]> =>
      [seat, ...(await this.#newcomers(setting, onAir, others))].slice(
        0,
        Math.max(call.state.maxParticipants - present.length, 1),
      );

    const plan = starting ? await this.broadcaster.plan(setting, others) : call.onAir;
    let wanted = await withInvitees(plan);
    let allowance: Need | undefined;
    if (starting) {
      const decision = await this.bearers.request(call, wanted, entry.again === true);
      if ('queued' in decision) return decision;
      if ('denied' in decision) return { refused: decision.denied };
      allowance = decision.granted;
      await this.broadcaster.put(setting, plan, others);
      // The gateways may have granted less than was planned.
      if (plan.length > 0) wanted = await withInvitees(call.onAir);
    }
    if (!allowance || !covers(allowance, needOf(wanted)))
      allowance = await this.bearers.resize(call, [...present, ...wanted]);
    const [seated, ...invitees] = fitting(wanted, present, allowance ?? {});
    if (seated !== seat) {
      if (starting) await this.conductor.carryOut(call, call.end('pre-empted'));
      return { refused: 'no-bearers' };
    }

    // TS 24.380 14.3.5: only an INVITE that starts a call, and is answered at once, can be a floor request too.
    const implicitRequest =
      starting && call.invites && !call.keepsCallerWaiting && offer.floor?.implicitRequest === true;
    const remote = {
      speech: { ...offer.speech, formats: [format] },
      floor: call.state.duplex ? undefined : offer.floor,
    };
    const opened = await this.conductor.carryOut(call, call.join(seat, invitees, systemClock.now()), {
      leg,
      remote,
      implicitRequest,
      rewindMs,
    });
    const local = opened.local.get(leg);
    if (!local || !call.participantAt(device)) return NO_MEDIA;
    return {
      call: call.state.id,
      info: call.info,
      media: { local, format, encoders: this.edges.encoders, rights: seat.rights, duplex: call.state.duplex },
      implicitRequest: !implicitRequest ? 'none' : opened.talker === leg ? 'granted' : 'pending',
      lateEntry: false,
      ringing: call.keepsCallerWaiting,
    };
  }

  /** Invites those who are not in the call yet. False if some had to be left out for want of bearers or an edge. */
  async invite(setting: Setting, devices: readonly Device[], rewindMs?: number): Promise<boolean> {
    const { call } = setting;
    const starting = call.size === 0 && rewindMs === undefined;
    if (starting) await this.broadcaster.put(setting, await this.broadcaster.plan(setting, devices), devices);
    const wanted = await this.#newcomers(setting, call.onAir, devices, rewindMs);
    if (wanted.length === 0 && !starting) return this.edges.media.length > 0;
    const allowance = await this.bearers.resize(call, [...call.participants, ...wanted]);
    const { added } = call.invite(fitting(wanted, call.participants, allowance ?? {}));
    const change = { added: added.map((participant) => ({ ...participant, rewindMs })), removed: [] };
    await this.conductor.carryOut(call, call.size === 0 ? call.end('too-few-participants') : change);
    if (call.size === 0) await this.bearers.resize(call);
    return added.length === wanted.length && this.edges.media.length > 0;
  }

  /** The leg's media has gone on all the while, so only its dialog is new. */
  async #readmit(call: Call, old: Participant, device: Device, format: VoiceFormat): Promise<JoinReply> {
    const { leg, rights } = Object.assign(old, { device }, this.edges.at(device, old.mediaEdge));
    const local = (await this.conductor.reopen(call, [old])).get(leg);
    if (!local) return NO_MEDIA;
    const media = { local, format, encoders: this.edges.encoders, rights, duplex: call.state.duplex };
    return {
      call: call.state.id,
      info: call.info,
      leg,
      media,
      implicitRequest: 'none',
      lateEntry: false,
      ringing: false,
    };
  }

  /** Seats for those whom no broadcast reaches. If there is no room for all, it is the lowest who are left out. */
  async #newcomers(
    setting: Setting,
    onAir: readonly OnAir[],
    devices: readonly Device[],
    rewindMs?: number,
  ): Promise<Participant[]> {
    const served = new Set(await this.broadcaster.served(setting, onAir, devices));
    const seats = await this.#seat(
      setting,
      devices.filter((device) => !served.has(device)),
      rewindMs,
    );
    return setting.call.newcomers(seats.sort((a, b) => b.rights.priority - a.rights.priority));
  }

  /** One who is to hear the last while again needs an edge that has had the call. */
  async #seat({ call, fleet, group }: Setting, devices: readonly Device[], rewindMs?: number): Promise<Participant[]> {
    const users = await fleet.users(devices.map(({ user }) => user));
    const available = this.edges.media;
    const knowing = rewindMs
      ? available.filter((edge) => call.participants.some(({ mediaEdge }) => mediaEdge === edge))
      : [];
    const mediaEdges = knowing.length > 0 ? knowing : available;
    return devices.flatMap((device) => {
      const user = users.get(device.user);
      const rights = user && (device.takesKeys || !call.state.encryption) && rightsIn(call.state, group, user);
      const place = this.edges.choose(device, mediaEdges);
      return rights && place ? { leg: newId(), device, rights, ...place, area: user.area, joined: false } : [];
    });
  }
}
