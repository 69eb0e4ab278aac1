import { CloseLegs, InviteLegs, LegAnswered, LegLeft, ReleaseLegs, type RequestOf } from '@mcptt/contracts';
import { uriOf } from '@mcptt/fleet';
import { Bus, Handles } from '@mcptt/platform';
import { ACCEPT_CONTACT, ICSI, type MediaSession, PSI_USER, writeMcpttInfo } from '@mcptt/signalling';
import { bodyParts, findPart, Invitation, MalformedSip, SDP, type SipResponse } from '@mcptt/sip';
import { Controller } from '@nestjs/common';
import { SipServer } from '../server/sip-server.js';
import { type Leg, Legs } from './legs.js';
import { Negotiation } from './negotiation.js';
import { focusContact } from './session-identity.js';

type Invitations = RequestOf<typeof InviteLegs>;

/** A handset that is still ringing after this long is cancelled. */
const RINGING_LIMIT_MS = 60_000;

/** What call control asks of this edge: to invite members, and to release them. */
@Controller()
export class CallsController {
  constructor(
    private readonly server: SipServer,
    private readonly legs: Legs,
    private readonly bus: Bus,
  ) {}

  @Handles(InviteLegs)
  invite(invitations: Invitations): void {
    for (const invitee of invitations.legs) this.#invite(invitations, invitee);
  }

  @Handles(ReleaseLegs)
  release({ legs, cause, drain }: RequestOf<typeof ReleaseLegs>): void {
    void this.legs.release(legs, cause, drain);
  }

  /** TS 24.379 10.1.1.4.1. */
  #invite(
    { call, group, domain, sessionType, caller }: Invitations,
    { leg: id, device, media }: Invitations['legs'][number],
  ): void {
    const flow = this.server.flowOf(device.path);
    if (!flow || this.legs.isFull) {
      void this.bus.send(CloseLegs, { edge: media.local.edge, legs: [id], drain: false });
      void this.bus.send(LegLeft, { group, leg: id });
      return;
    }
    const leg: Leg = { id, group, device, flow, negotiation: new Negotiation(media) };
    const psi = uriOf(PSI_USER, domain);
    const info = {
      sessionType,
      requestUri: uriOf(device.user, domain),
      callingUser: uriOf(caller, domain),
      callingGroup: uriOf(group, domain),
    };
    this.legs.add(leg);
    this.legs.giveUpAfter(leg, RINGING_LIMIT_MS);
    leg.invitation = new Invitation(this.server.endpoint, flow, {
      uri: device.contact,
      from: psi,
      to: device.publicId,
      owner: this.legs.ownerOf(leg, focusContact(flow, call, group), leg.negotiation.offer()),
      headers: { 'Accept-Contact': ACCEPT_CONTACT, 'P-Asserted-Service': ICSI, 'Answer-Mode': 'Auto' },
      parts: [writeMcpttInfo(info)],
      onFinal: (response, session) => {
        leg.reprieve?.();
        leg.session = session;
        const remote = session && answerIn(response, leg.negotiation);
        if (!remote) return this.legs.left(leg);
        this.legs.connect(leg, remote);
        void this.bus.send(LegAnswered, { group, leg: id });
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
