import {
  AnswerLeg,
  CloseLegs,
  InviteLegs,
  LegLeft,
  ReleaseLegs,
  RelocateLegs,
  type RequestOf,
  UpdateLegs,
} from '@mcptt/contracts';
import { uriOf } from '@mcptt/fleet';
import { Bus, Handles } from '@mcptt/platform';
import { ACCEPT_CONTACT, ANSWER_MODES, ICSI, PSI_USER, refusalCauseOf } from '@mcptt/signalling';
import { Invitation } from '@mcptt/sip';
import { Controller } from '@nestjs/common';
import type { StandingSession } from '../pre-established/standing-session.js';
import { StandingSessions } from '../pre-established/standing-sessions.js';
import { Pacer } from '../server/pacer.js';
import { SipServer } from '../server/sip-server.js';
import { Answers } from './answers.js';
import { describeCall } from './call-info.js';
import { type Leg, Legs, newLeg } from './legs.js';
import { Pager } from './pager.js';
import { Sessions } from './sessions.js';

type Invitations = RequestOf<typeof InviteLegs>;

/** A handset that is still ringing after this long is cancelled. */
const RINGING_LIMIT_MS = 60_000;

/** What call control asks of this edge. */
@Controller()
export class CallsController {
  constructor(
    private readonly server: SipServer,
    private readonly legs: Legs,
    private readonly sessions: Sessions,
    private readonly standing: StandingSessions,
    private readonly pager: Pager,
    private readonly pacer: Pacer,
    private readonly answers: Answers,
    private readonly bus: Bus,
  ) {}

  @Handles(InviteLegs)
  invite(invitations: Invitations): void {
    const legs = invitations.legs.flatMap((invitee) => this.#add(invitations, invitee) ?? []);
    this.pager.page(legs);
    this.pacer.forEach(legs, (leg) => {
      if (this.legs.has(leg)) this.#offer(leg, invitations.commencement);
    });
  }

  @Handles(UpdateLegs)
  async update({ legs: ids, call, key, info }: RequestOf<typeof UpdateLegs>): Promise<string[]> {
    const legs = await this.legs.find(ids);
    for (const leg of legs) Object.assign(leg, { call, key, info });
    this.pacer.forEach(legs, (leg) => {
      if (this.legs.has(leg)) void this.sessions.update(leg);
    });
    return legs.map(({ id }) => id);
  }

  @Handles(RelocateLegs)
  async relocate({ legs: places }: RequestOf<typeof RelocateLegs>): Promise<string[]> {
    const legs = (await this.legs.find(Object.keys(places))).filter(({ session, carrier }) => session && !carrier);
    for (const leg of legs) {
      const local = places[leg.id];
      if (local) void this.sessions.relocate(leg, local);
    }
    return legs.map(({ id }) => id);
  }

  @Handles(AnswerLeg)
  async answer({ leg }: RequestOf<typeof AnswerLeg>): Promise<void> {
    (await this.legs.find([leg]))[0]?.ringing?.accept();
  }

  @Handles(ReleaseLegs)
  async release({ legs, cause, drain }: RequestOf<typeof ReleaseLegs>): Promise<string[]> {
    const known = (await this.legs.find(legs)).map(({ id }) => id);
    void this.legs.release(known, cause, drain);
    return known;
  }

  #add({ call, key, info }: Invitations, { leg: id, device, media }: Invitations['legs'][number]): Leg | undefined {
    const flow = this.server.flowOf(device.path);
    if (!flow || !this.legs.hasRoom(info.urgency !== 'normal')) {
      void this.bus.send(CloseLegs, { edge: media.local.edge, legs: [id], drain: false });
      void this.bus.send(LegLeft, { key, leg: id });
      return undefined;
    }
    const leg = newLeg(id, key, device, flow, { call, info, media });
    this.legs.add(leg);
    return leg;
  }

  #offer(leg: Leg, commencement: Invitations['commencement']): void {
    const {
      info,
      negotiation: { media },
    } = leg;
    // Connect cannot say that a call is urgent, is a broadcast, is encrypted, or has to ring.
    const isPlain =
      info.urgency === 'normal' && info.type !== 'broadcast' && commencement !== 'manual' && !media.duplex;
    const session = isPlain && info.keyId === undefined ? this.standing.suiting(leg) : undefined;
    if (session) void this.#connect(session, leg);
    else this.#invite(leg, commencement);
  }

  /** TS 24.380 9.3.2.3. */
  async #connect(session: StandingSession, leg: Leg): Promise<void> {
    const { info } = leg;
    session.take(leg);
    const outcome = await session.connect(leg, false);
    if (session.leg !== leg) return;
    if (outcome === 'accepted') this.#answered(leg, info);
    else if (outcome === 'refused') this.legs.left(leg);
    else this.standing.end(session);
  }

  /** `offered` is what the handset was told of the call, which may have changed since. */
  #answered(leg: Leg, offered: Leg['info']): void {
    leg.awake?.();
    this.answers.report(leg);
    if (leg.info !== offered) void this.sessions.update(leg);
  }

  /** TS 24.379 10.1.1.4.1 and 11.1.1.4.1. */
  #invite(leg: Leg, commencement: Invitations['commencement']): void {
    const { info, device, flow } = leg;
    const { headers, parts } = describeCall(info, device.user, 'invitation');
    this.legs.giveUpAfter(leg, RINGING_LIMIT_MS);
    leg.inviteAgain = () => this.#invite(leg, commencement);
    leg.invitation = new Invitation(this.server.endpoint, flow, {
      uri: device.contact,
      from: uriOf(PSI_USER, info.domain),
      to: device.publicId,
      owner: this.sessions.ownerOf(leg, leg.negotiation.offer()),
      headers: {
        'Accept-Contact': ACCEPT_CONTACT,
        'P-Asserted-Service': ICSI,
        ...ANSWER_MODES[commencement],
        ...headers,
      },
      parts,
      onProvisional: () => leg.awake?.(),
      onFinal: (response, session) => {
        leg.reprieve?.();
        leg.session = session;
        const remote = session && leg.negotiation.readAnswer(response);
        if (!remote) return this.legs.left(leg, response.status === 603 || refusalCauseOf(response) === 'declined');
        this.legs.connect(leg, remote);
        this.#answered(leg, info);
      },
    });
  }
}
