import {
  AffiliateImplicitly,
  CallUser,
  isRefusal,
  JoinCall,
  type JoinReply,
  ListDevices,
  readKey,
  type RequestOf,
  WithdrawCall,
} from '@mcptt/contracts';
import { DEFAULT_RING_SECONDS } from '@mcptt/fleet';
import { FleetReader } from '@mcptt/fleet/store';
import { Bus, Handles, type Latency, noteInTrace, Telemetry } from '@mcptt/platform';
import { privateKeyId } from '@mcptt/rtp';
import { systemClock } from '@mcptt/time';
import { Controller } from '@nestjs/common';
import { Bearers } from '../bearers.js';
import { CallTable } from '../call-table.js';
import { admit, type JoinRequest } from '../calls/admission.js';
import { Call } from '../calls/call.js';
import { admitPrivately, type PrivateRequest } from '../calls/private-admission.js';
import { privateRules } from '../calls/rules.js';
import { Edges } from '../edges.js';
import { Emergencies } from '../emergencies.js';
import { SituationStore } from '../situation-store.js';
import { CALM, type Situation } from '../situations/situation.js';
import { newId, Usher } from '../usher.js';

/** A handset starts a call, or joins one. */
@Controller()
export class JoiningController {
  readonly #joins: Latency<{ outcome: string }>;

  constructor(
    private readonly table: CallTable,
    private readonly usher: Usher,
    private readonly emergencies: Emergencies,
    private readonly situations: SituationStore,
    private readonly bearers: Bearers,
    private readonly edges: Edges,
    private readonly fleet: FleetReader,
    private readonly bus: Bus,
    telemetry: Telemetry,
  ) {
    this.#joins = telemetry.latency('call_join', 'Time to decide on an INVITE and prepare its media, by outcome.', {
      outcome: ['joined'],
    });
  }

  @Handles(JoinCall)
  join(request: JoinRequest): Promise<JoinReply> {
    return this.#decide(request, (running) => this.#joinGroup(request, running));
  }

  @Handles(CallUser)
  callUser(request: PrivateRequest): Promise<JoinReply> {
    return this.#decide(request, (running) => this.#callUser(request, running));
  }

  @Handles(WithdrawCall)
  withdraw({ key }: RequestOf<typeof WithdrawCall>): Promise<void> {
    return this.table.inTurn(key, (running) => (running ? undefined : this.bearers.release(key)));
  }

  async #decide(
    { key }: { key: string },
    decide: (running: Call | undefined) => Promise<JoinReply>,
  ): Promise<JoinReply> {
    const start = systemClock.now();
    const reply = await this.table.inTurn(key, decide);
    const outcome = isRefusal(reply) ? reply.refused : 'queued' in reply ? 'queued' : 'joined';
    if (outcome !== 'queued') this.#joins.record((systemClock.now() - start) / 1000, { outcome });
    noteInTrace({ outcome, call: 'call' in reply ? reply.call : undefined });
    return reply;
  }

  async #joinGroup(request: JoinRequest, running: Call | undefined): Promise<JoinReply> {
    const { key, device, wish = {} } = request;
    const id = readKey(key)?.group ?? '';
    const [fleet, found] = await Promise.all([this.fleet.view(), id === key ? this.situations.read(id) : CALM]);
    const isOurs = (request.domain ?? fleet.domain) === fleet.domain;
    const [user, known] = await Promise.all([fleet.user(device.user), isOurs ? fleet.group(id) : undefined]);
    if (!user) return { refused: 'unknown-user' };
    const admission = admit(request, {
      user,
      group: known,
      isRegrouped: fleet.regroupOf(id) !== undefined,
      call: running,
      encoders: this.edges.encoders,
    });
    if (isRefusal(admission)) return admission;
    const { group, format, callFormat, affiliates } = admission;

    // The emergency is real even if its call then has to wait. Asking again must not undo a cancellation.
    const situation = request.again
      ? found
      : await this.emergencies.declareInGroup(fleet, group, running, found, { wish, user });
    if (isRefusal(situation)) return situation;
    const affiliation =
      affiliates && !request.again ? await this.bus.request(AffiliateImplicitly, { device, group: id }) : {};
    if (isRefusal(affiliation) && !wish.emergency) return affiliation;

    const type = group.type === 'system' ? 'system' : admission.type;
    const call = running?.size
      ? running
      : await this.usher.newGroupCall(fleet, group, situation, { key, type, format: callFormat, caller: user.id });
    const audience = call !== running && call.invites ? await this.usher.audienceOf(group) : [];
    const reply = await this.usher.admit({ call, fleet, group }, request, format, audience);
    const lateEntry = call === running && type !== 'chat' && type !== 'open' && request.call === undefined;
    return 'call' in reply ? { ...reply, lateEntry } : reply;
  }

  async #callUser(request: PrivateRequest, running: Call | undefined): Promise<JoinReply> {
    const { key, device, offer, wish = {} } = request;
    const fleet = await this.fleet.view();
    const users = await fleet.users([device.user, request.callee.id]);
    const [caller, callee] = [
      users.get(device.user),
      request.callee.domain === fleet.domain ? users.get(request.callee.id) : undefined,
    ];
    if (!caller || !callee) return { refused: 'unknown-user', detail: caller && 'there is no such callee' };
    const admission = admitPrivately(
      request,
      { caller, callee, calleesOrganisation: await fleet.organisation(callee.organisation) },
      running,
      this.edges.encoders,
    );
    if (isRefusal(admission)) return admission;
    const { format, callFormat, commencement } = admission;
    if (running) {
      await this.emergencies.declareInPrivate(fleet, running, { wish, user: caller });
      return running.size > 0
        ? this.usher.admit({ call: running, fleet }, request, format, [])
        : { refused: 'no-bearers' };
    }

    const devices = (await this.bus.request(ListDevices, { user: callee.id })).filter(({ isPhone }) => !isPhone);
    if (devices.length === 0) return { refused: 'callee-unreachable' };
    if (request.encrypted && !devices.some(({ takesKeys }) => takesKeys))
      return { refused: 'encryption-required', detail: 'the called user has no device that gets keys, over TLS' };
    const situation: Situation = wish.emergency ? { ...CALM, urgency: 'emergency', by: [caller.id] } : CALM;
    const id = newId();
    const state = {
      encryption: request.encrypted ? { id: privateKeyId(id) } : undefined,
      ...{ id, key, type: 'private' as const, domain: fleet.domain, caller: caller.id, callee: callee.id },
      format: callFormat,
      ...{ commencement, duplex: !offer.floor, declaredBy: situation.by, fleetRevision: fleet.revision },
      ...privateRules(caller, situation.urgency, await fleet.organisation(caller.organisation)),
      ringsUntil: systemClock.now() + (callee.ringTime ?? DEFAULT_RING_SECONDS) * 1000,
    };
    const call = new Call({ state, participants: [] });
    if (wish.emergency && !request.again)
      await this.emergencies.auditPrivate(fleet, call, [CALM, situation], caller.id);
    return this.usher.admit({ call, fleet }, request, format, devices);
  }
}
