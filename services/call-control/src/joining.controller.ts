import { randomBytes } from 'node:crypto';
import {
  AffiliateImplicitly,
  AffiliationsChanged,
  type Device,
  deviceKey,
  isRefusal,
  JoinCall,
  LegAnswered,
  ListAffiliated,
  type ReplyOf,
  type RequestOf,
} from '@mcptt/contracts';
import type { GroupRecord } from '@mcptt/fleet';
import { FleetReader, type FleetView } from '@mcptt/fleet/store';
import { Bus, Directory, Handles, rendezvous, Telemetry } from '@mcptt/platform';
import { systemClock } from '@mcptt/time';
import { Controller } from '@nestjs/common';
import type { Histogram } from '@opentelemetry/api';
import { CallTable } from './call-table.js';
import { type Admission, admit, type JoinRequest, policyOf, rightsOf } from './calls/admission.js';
import { GroupCall, type Participant } from './calls/group-call.js';
import { Conductor } from './conductor.js';

type JoinReply = ReplyOf<typeof JoinCall>;

const NO_MEDIA: JoinReply = { refused: 'unavailable', detail: 'no media edge can take the call' };
const newId = (): string => randomBytes(8).toString('hex');

/** The ways into a call: starting it, joining it, and being invited. */
@Controller()
export class JoiningController {
  readonly #joins: Histogram<{ outcome: string }>;

  constructor(
    private readonly table: CallTable,
    private readonly conductor: Conductor,
    private readonly directory: Directory,
    private readonly fleet: FleetReader,
    private readonly bus: Bus,
    telemetry: Telemetry,
  ) {
    this.#joins = telemetry.latency('call_join', 'Time to decide on an INVITE and prepare its media, by outcome.');
  }

  @Handles(JoinCall)
  async join(request: JoinRequest): Promise<JoinReply> {
    const start = systemClock.now();
    const reply = await this.table.inTurn(request.group, (call) => this.#join(request, call));
    this.#joins.record((systemClock.now() - start) / 1000, { outcome: isRefusal(reply) ? reply.refused : 'joined' });
    return reply;
  }

  @Handles(LegAnswered)
  answered({ group, leg }: RequestOf<typeof LegAnswered>): Promise<void> {
    return this.table.inTurn(group, (call) => {
      call?.answered(leg);
      if (call) this.table.record(call);
    });
  }

  /** A member who affiliates during a call is invited into it, and one who de-affiliates is taken out. */
  @Handles(AffiliationsChanged)
  async affiliationsChanged({ changes }: RequestOf<typeof AffiliationsChanged>): Promise<void> {
    const inEach = (groups: string[], task: (call: GroupCall) => Promise<unknown>): Promise<unknown>[] =>
      groups
        .filter((group) => this.table.isBusy(group))
        .map((group) => this.table.inTurn(group, (call) => call && task(call)));
    await Promise.all(
      changes.flatMap(({ device, added, removed }) => [
        ...inEach(added, async (call) => {
          const fleet = await this.fleet.view();
          const group = await fleet.group(call.state.group);
          if (group) await this.conductor.carryOut(call, call.invite(await this.#seat(fleet, group, [device])));
        }),
        ...inEach(removed, (call) => {
          const legs = [call.participantAt(device)?.leg ?? []].flat();
          return this.conductor.carryOut(call, call.leave(legs, 'deaffiliated'));
        }),
      ]),
    );
  }

  async #join(request: JoinRequest, running: GroupCall | undefined): Promise<JoinReply> {
    const { device, leg, offer } = request;
    const fleet = await this.fleet.view();
    const isOurs = (request.domain ?? fleet.domain) === fleet.domain;
    const admission = admit(request, isOurs ? await fleet.group(request.group) : undefined, running);
    if (isRefusal(admission)) return admission;
    const { group, format } = admission;
    if (!request.affiliated) {
      const affiliation = await this.bus.request(AffiliateImplicitly, { device, group: group.id });
      if (isRefusal(affiliation)) return affiliation;
    }

    const invites = !running && group.type === 'prearranged';
    const audience = invites ? await this.bus.request(ListAffiliated, { group: group.id }) : [];
    const [seat, ...invitees] = await this.#seat(fleet, group, [device, ...audience]);
    if (seat?.device !== device) return NO_MEDIA;
    const call = running ?? newCall(request, admission, fleet);
    // TS 24.380 14.3.5: only the INVITE that starts a prearranged call can be a floor request too.
    const implicitRequest = invites && offer.floor?.implicitRequest === true;
    const remote = { ...offer, speech: { ...offer.speech, formats: [format] } };
    const change = call.join({ ...seat, leg, joined: true }, invitees);
    const opened = await this.conductor.carryOut(call, change, { leg, remote, implicitRequest, starting: !running });

    const local = opened.local.get(leg);
    if (!local || !call.participantAt(device)) return NO_MEDIA;
    return {
      call: call.state.id,
      media: { local, format, rights: seat.rights },
      implicitRequest: !implicitRequest ? 'none' : opened.talker === leg ? 'granted' : 'pending',
      lateEntry: running !== undefined && group.type === 'prearranged' && request.call === undefined,
    };
  }

  /** Gives each device its rights and a media edge. All of a device's legs get the same edge, while that lives. */
  async #seat(fleet: FleetView, group: GroupRecord, devices: Device[]): Promise<Participant[]> {
    const users = await fleet.users(devices.map(({ user }) => user));
    const mediaEdges = this.directory.available('media-edge');
    return devices.flatMap((device) => {
      const [member, user] = [group.members.get(device.user), users.get(device.user)];
      const mediaEdge = rendezvous(deviceKey(device), mediaEdges);
      if (!member || !user || !mediaEdge) return [];
      const boots = {
        sip: this.directory.bootOf('sip-edge', device.path.edge),
        media: this.directory.bootOf('media-edge', mediaEdge),
      };
      return [{ leg: newId(), device, rights: rightsOf(group, member, user), mediaEdge, boots, joined: false }];
    });
  }
}

function newCall(
  { device }: JoinRequest,
  { group, format }: Admission,
  { domain, revision: fleetRevision }: FleetView,
): GroupCall {
  const { id, maxParticipants, maxDuration } = group;
  const type = group.type === 'chat' ? ('chat' as const) : ('prearranged' as const);
  const endsAt = maxDuration === undefined ? undefined : systemClock.now() + maxDuration * 1000;
  const policy = policyOf(group);
  const state = {
    id: newId(),
    group: id,
    domain,
    type,
    caller: device.user,
    format,
    policy,
    maxParticipants,
    fleetRevision,
    endsAt,
  };
  return new GroupCall({ state, participants: [] });
}
