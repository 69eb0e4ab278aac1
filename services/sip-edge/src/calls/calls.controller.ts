import {
  AnswerLeg,
  CloseLegs,
  InviteLegs,
  LegAnswered,
  LegLeft,
  ReleaseLegs,
  type RequestOf,
  UpdateLegs,
} from '@mcptt/contracts';
import { uriOf } from '@mcptt/fleet';
import { Bus, Handles } from '@mcptt/platform';
import { ACCEPT_CONTACT, ICSI, type MediaSession, PSI_USER, refusalCauseOf } from '@mcptt/signalling';
import { bodyParts, findPart, Invitation, MalformedSip, SDP, type SipResponse } from '@mcptt/sip';
import { Controller } from '@nestjs/common';
import { SipServer } from '../server/sip-server.js';
import { describeCall } from './call-info.js';
import { type Leg, Legs } from './legs.js';
import { Negotiation } from './negotiation.js';
import { Sessions } from './sessions.js';

type Invitations = RequestOf<typeof InviteLegs>;

/** A handset that is still ringing after this long is cancelled. */
const RINGING_LIMIT_MS = 60_000;

/** RFC 5373. */
const ANSWER_MODES = {
  automatic: { 'Answer-Mode': 'Auto' },
  manual: { 'Answer-Mode': 'Manual' },
  forced: { 'Priv-Answer-Mode': 'Auto' },
};

/** What call control asks of this edge. */
@Controller()
export class CallsController {
  constructor(
    private readonly server: SipServer,
    private readonly legs: Legs,
    private readonly sessions: Sessions,
    private readonly bus: Bus,
  ) {}

  @Handles(InviteLegs)
  invite(invitations: Invitations): void {
    for (const invitee of invitations.legs) this.#invite(invitations, invitee);
  }

  @Handles(UpdateLegs)
  async update({ legs: ids, call, key, info }: RequestOf<typeof UpdateLegs>): Promise<string[]> {
    const legs = await this.legs.find(ids);
    for (const leg of legs) void this.sessions.update(Object.assign(leg, { call, key, info }));
    return legs.map(({ id }) => id);
  }

  @Handles(AnswerLeg)
  async answer({ leg }: RequestOf<typeof AnswerLeg>): Promise<void> {
    (await this.legs.find([leg]))[0]?.ringing?.accept();
  }

  @Handles(ReleaseLegs)
  release({ legs, cause, drain }: RequestOf<typeof ReleaseLegs>): void {
    void this.legs.release(legs, cause, drain);
  }

  /** TS 24.379 10.1.1.4.1 and 11.1.1.4.1. */
  #invite(
    { call, key, info, commencement }: Invitations,
    { leg: id, device, media }: Invitations['legs'][number],
  ): void {
    const flow = this.server.flowOf(device.path);
    if (!flow || this.legs.isFull) {
      void this.bus.send(CloseLegs, { edge: media.local.edge, legs: [id], drain: false });
      void this.bus.send(LegLeft, { key, leg: id });
      return;
    }
    const leg: Leg = { id, key, call, info, device, flow, negotiation: new Negotiation(media) };
    const { headers, parts } = describeCall(info, device.user, 'invitation');
    this.legs.add(leg);
    this.legs.giveUpAfter(leg, RINGING_LIMIT_MS);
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
      onFinal: (response, session) => {
        leg.reprieve?.();
        leg.session = session;
        const remote = session && answerIn(response, leg.negotiation);
        if (!remote) return this.legs.left(leg, response.status === 603 || refusalCauseOf(response) === 'declined');
        this.legs.connect(leg, remote);
        void this.bus.send(LegAnswered, { key: leg.key, leg: id });
        if (leg.info !== info) void this.sessions.update(leg);
      },
    });
  }
}

function answerIn(response: SipResponse, negotiation: Negotiation): MediaSession | undefined {
  try {
    return negotiation.read(findPart(bodyParts(response), SDP) ?? '');
  } catch (error) {
    if (error instanceof MalformedSip) return undefined;
    throw error;
  }
}
