import { isRefusal, type Joined } from '@mcptt/contracts';
import { readReferral, readSdp, type Referral, type Refusal, SESSION_EXISTS } from '@mcptt/signalling';
import { findPart, randomToken, SDP } from '@mcptt/sip';
import { Injectable } from '@nestjs/common';
import { describeCall } from '../calls/call-info.js';
import { readCallRequest } from '../calls/call-request.js';
import { Joiner } from '../calls/joiner.js';
import { type Leg, Legs, newLeg } from '../calls/legs.js';
import { focusContact } from '../calls/session-identity.js';
import { Sessions } from '../calls/sessions.js';
import { Identifier } from '../guards/identifier.js';
import type { Incoming } from '../server/incoming.js';
import { SipServer } from '../server/sip-server.js';
import type { StandingSession } from './standing-session.js';
import { StandingSessions } from './standing-sessions.js';

const NO_SUBSCRIPTION = { 'Refer-Sub': 'false' };

/** A REFER from a handset: it starts, joins or leaves a call over its pre-established session (TS 24.379 10.1.1.3.1.2). */
@Injectable()
export class Referrals {
  constructor(
    private readonly standing: StandingSessions,
    private readonly legs: Legs,
    private readonly sessions: Sessions,
    private readonly joiner: Joiner,
    private readonly identifier: Identifier,
    server: SipServer,
  ) {
    server.handle('REFER', (incoming) => this.#refer(incoming));
  }

  async #refer(incoming: Incoming): Promise<void> {
    const referral = readReferral(incoming.request);
    const identity = await this.identifier.identify(incoming);
    if (isRefusal(identity)) return incoming.refuse(identity);
    const session = this.standing.at(incoming.request.uri, identity.device);
    if (!session) return incoming.refuse({ refused: 'unknown-session' });
    if ('leaves' in referral) {
      if (session.leg) this.legs.left(session.leg);
      return incoming.respond(200, { headers: NO_SUBSCRIPTION });
    }
    if (!session.isFree) return incoming.refuse({ refused: 'session-in-use' });
    session.isReserved = true;
    const id = randomToken();
    const refusal = await this.legs
      .whileJoining(id, () => this.#join(incoming, session, id, referral, identity.groups))
      .finally(() => (session.isReserved = false));
    if (refusal) incoming.refuse(refusal);
  }

  async #join(
    incoming: Incoming,
    session: StandingSession,
    id: string,
    referral: Exclude<Referral, { leaves: true }>,
    affiliations: string[],
  ): Promise<Refusal | undefined> {
    const { device, flow, mediaEdge, remote } = session.terms;
    const wanted = readCallRequest({ ...referral, uri: referral.target }, device, referral.target);
    if (isRefusal(wanted)) return wanted;
    // Of an SDP in the REFER, only the implicit floor request counts.
    const sdp = findPart(referral.parts, SDP);
    const implicitRequest = (sdp === undefined ? remote : readSdp(sdp))?.floor?.implicitRequest === true;
    const offer = { ...remote, floor: remote.floor && { ...remote.floor, implicitRequest } };
    // A REFER can be neither kept waiting nor cancelled, so it does not queue.
    const impatient = { onQueued: () => undefined, hasGivenUp: () => true };
    const reply = await this.joiner.join(wanted, { leg: id, device, affiliations, offer, mediaEdge }, impatient);
    if (!reply || isRefusal(reply)) return reply ?? { refused: 'no-bearers' };

    const leg = newLeg(id, wanted.key, device, flow, reply);
    this.legs.add(leg);
    if (!session.dialog || reply.media.duplex) {
      this.legs.left(leg);
      return session.dialog
        ? { refused: 'media-unacceptable', detail: 'the call has no floor control' }
        : { refused: 'unknown-session' };
    }
    incoming.joined = reply;
    session.take(leg);
    this.sessions.passOnAlert(leg, referral.parts);
    if (reply.ringing) leg.ringing = { accept: () => void this.#connect(session, leg, reply), refuse: () => undefined };
    else void this.#connect(session, leg, reply);
    incoming.respond(200, {
      headers: { ...NO_SUBSCRIPTION, Contact: focusContact(flow, leg.call, leg.key) },
      parts: describeCall(leg.info, device.user, 'answer').parts,
    });
    return undefined;
  }

  async #connect(session: StandingSession, leg: Leg, { lateEntry }: Joined): Promise<void> {
    leg.ringing = undefined;
    const outcome = await session.connect(leg, true, lateEntry ? SESSION_EXISTS : undefined);
    if (outcome === 'accepted' || session.leg !== leg) return;
    if (outcome === 'refused') this.legs.left(leg);
    else this.standing.end(session);
  }
}
