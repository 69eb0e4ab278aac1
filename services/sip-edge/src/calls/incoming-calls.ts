import { isRefusal, type Joined } from '@mcptt/contracts';
import { isPrivateTransport, readSdp, SESSION_EXISTS, warningHeader } from '@mcptt/signalling';
import { admitSessionTimer, findPart, formatHostPort, randomToken, SDP, Session, type SessionTimer } from '@mcptt/sip';
import { Injectable } from '@nestjs/common';
import { Identifier } from '../guards/identifier.js';
import { StandingSessions } from '../pre-established/standing-sessions.js';
import type { Incoming } from '../server/incoming.js';
import { SipServer } from '../server/sip-server.js';
import { describeCall } from './call-info.js';
import { asksForNoCall, readCallRequest } from './call-request.js';
import { readDialled } from './dialling.js';
import { Joiner } from './joiner.js';
import { type Leg, Legs, newLeg } from './legs.js';
import { Sessions } from './sessions.js';

/** An INVITE from a handset: it starts, joins or rejoins a call (TS 24.379 10.1.1.3, 10.1.2.3 and 11.1.1.3). */
@Injectable()
export class IncomingCalls {
  constructor(
    private readonly server: SipServer,
    private readonly legs: Legs,
    private readonly sessions: Sessions,
    private readonly standing: StandingSessions,
    private readonly joiner: Joiner,
    private readonly identifier: Identifier,
  ) {
    server.handle('INVITE', (incoming) => this.#invite(incoming));
  }

  async #invite(incoming: Incoming): Promise<void> {
    const { request, transaction, parts, flow } = incoming;
    const timer = admitSessionTimer(transaction);
    if (!timer) return;
    const sdp = findPart(parts, SDP);
    const offer = sdp === undefined ? undefined : readSdp(sdp);

    const identity = await this.identifier.identify(incoming);
    if (isRefusal(identity)) return incoming.refuse(identity);
    const affiliations = identity.groups;
    // The answer would have a key in it, and this need not be the flow that the device has registered on.
    const device = isPrivateTransport(flow) ? identity.device : { ...identity.device, takesKeys: undefined };
    const dialling = device.isPhone ? readDialled(request.uri, device) : undefined;
    if (dialling && isRefusal(dialling)) return incoming.refuse(dialling);
    const wanted =
      dialling ?? (asksForNoCall(request.uri, parts) ? undefined : readCallRequest({ ...request, parts }, device));
    if (wanted && isRefusal(wanted)) return incoming.refuse(wanted);
    if (sdp === undefined || !offer)
      return incoming.refuse({ refused: 'media-unacceptable', detail: 'it needs AMR-WB, Opus or G.711 over RTP/AVP' });
    if (!this.legs.hasRoom(incoming.isEmergency))
      return incoming.refuse({ refused: 'unavailable', detail: 'the SIP edge is full' });
    if (transaction.isAnswered) return;
    if (!wanted) {
      const refusal = await this.standing.establish(incoming, {
        device,
        domain: identity.status.domain,
        sdp,
        offer,
        timer,
      });
      return refusal && incoming.refuse(refusal);
    }

    const [id, { key }] = [randomToken(), wanted];
    transaction.onCancel = () => this.joiner.wake(key);
    const onQueued = (): void => {
      if (!incoming.wasQueued) incoming.respond(182);
      incoming.wasQueued = true;
      incoming.endTurn();
    };
    const hasGivenUp = (): boolean => {
      // No answer could reach it, so its call would take bearers and invite others for nothing.
      if (!transaction.isAnswered && !this.server.flowOf(device.path)) incoming.refuse({ refused: 'cancelled' });
      return transaction.isAnswered;
    };
    await this.legs.whileJoining(id, async () => {
      const applicant = { leg: id, device, affiliations, offer: dialling ? { speech: offer.speech } : offer };
      const reply = await this.joiner.join(wanted, applicant, { onQueued, hasGivenUp });
      if (!reply || isRefusal(reply)) return reply && incoming.refuse(reply);
      const leg = { ...newLeg(id, key, device, flow, reply), dialled: dialling?.dialled };
      this.legs.add(leg);
      this.sessions.passOnAlert(leg, parts);
      // A CANCEL may have answered the INVITE meanwhile.
      if (incoming.transaction.isAnswered) return this.legs.left(leg);
      incoming.joined = reply;
      const accept = (): void =>
        this.#accept(incoming, leg, reply, { sdp, timer, wantedPeril: wanted.wish.imminentPeril === true });
      if (!reply.ringing) return accept();
      leg.ringing = { accept, refuse: (refusal) => incoming.refuse(refusal) };
      transaction.onCancel = () => this.legs.left(leg);
      incoming.respond(180);
    });
  }

  #accept(
    incoming: Incoming,
    leg: Leg,
    reply: Joined,
    { sdp, timer, wantedPeril }: { sdp: string; timer: SessionTimer; wantedPeril: boolean },
  ): void {
    leg.ringing = undefined;
    const remote = leg.negotiation.read(sdp);
    if (!remote) return this.legs.left(leg);
    const owner = this.sessions.ownerOf(leg, leg.negotiation.answer(sdp, remote, reply.implicitRequest));
    const lateEntry = reply.lateEntry ? warningHeader(formatHostPort(leg.flow.local), SESSION_EXISTS) : undefined;
    const headers = { Warning: (wantedPeril ? this.sessions.outrankPeril(leg) : undefined) ?? lateEntry };
    // Many phones cannot read a multipart body.
    const parts = leg.dialled ? [] : describeCall(leg.info, leg.device.user, 'answer').parts;
    leg.session = Session.accept(this.server.endpoint, incoming.transaction, timer, owner, { headers, parts });
    this.legs.connect(leg, remote);
  }
}
