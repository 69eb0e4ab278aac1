import { batchesBy, MultiMap } from '@mcptt/collections';
import {
  BERTH_LEASE_MS,
  CloseBerth,
  type Device,
  deviceKey,
  isRefusal,
  MAX_BATCH,
  OpenBerth,
  RenewBerths,
} from '@mcptt/contracts';
import { uriOf } from '@mcptt/fleet';
import { Bus, Directory, rendezvous, Telemetry } from '@mcptt/platform';
import { samePayload, type VoiceFormat } from '@mcptt/rtp';
import { mcpttContact, type MediaSession, type Refusal } from '@mcptt/signalling';
import { linkOf, localUri, parseUri, randomToken, Session, type SessionOwner, type SessionTimer } from '@mcptt/sip';
import { Injectable } from '@nestjs/common';
import { type Leg, Legs } from '../calls/legs.js';
import { Negotiation } from '../calls/negotiation.js';
import { Sessions } from '../calls/sessions.js';
import type { Incoming } from '../server/incoming.js';
import { Proxies } from '../server/proxies.js';
import { SipServer } from '../server/sip-server.js';
import { StandingSession } from './standing-session.js';

const MAX_PER_DEVICE = 4;
const URI_PREFIX = 'pre-';
/** Each call cuts these down to what the user may do in it. */
const ALL_RIGHTS = { priority: 255, receiveOnly: false, queueing: true };

export interface SessionRequest {
  device: Device;
  domain: string;
  sdp: string;
  offer: MediaSession;
  timer: SessionTimer;
}

/** The pre-established sessions of this edge, from their INVITE to their end. */
@Injectable()
export class StandingSessions {
  readonly #byId = new Map<string, StandingSession>();
  readonly #byDevice = new MultiMap<string, StandingSession>();
  readonly #byFlow = new MultiMap<string, StandingSession>();

  constructor(
    private readonly server: SipServer,
    private readonly proxies: Proxies,
    private readonly legs: Legs,
    private readonly sessions: Sessions,
    private readonly directory: Directory,
    private readonly bus: Bus,

    telemetry: Telemetry,
  ) {
    telemetry.gauge('sip_pre_established', 'Pre-established sessions on this edge.', () => this.#byId.size);
    server.onFlowClosed(({ id }) => this.endAll(this.#byFlow.get(id)));
    directory.onLost((_service, name) => {
      for (const session of this.#byId.values()) {
        if (session.terms.mediaEdge !== name) continue;
        // A berth cannot move. Its call keeps the handset's place for a while, for it to come back by INVITE.
        const { leg } = session;
        if (leg) legs.forget(leg);
        if (leg) session.release(leg);
        this.end(session);
      }
    });
    setInterval(() => this.#renew(), BERTH_LEASE_MS / 6).unref();
  }

  /** The session that this URI names, if it is the device's own. */
  at(uri: string, device: Device): StandingSession | undefined {
    const name = parseUri(uri)?.user;
    return [...this.#byDevice.get(deviceKey(device))].find(({ terms }) => URI_PREFIX + terms.id === name);
  }

  /** A free session that can carry this leg. A handset that may have the call from a bearer needs the bearer's format. */
  suiting({ device, flow, negotiation }: Leg): StandingSession | undefined {
    const { local, format } = negotiation.media;
    const fits = (formats: VoiceFormat[]): boolean =>
      device.listening ? formats.some((each) => samePayload(each, format)) : negotiation.accepts(formats);
    return [...this.#byDevice.get(deviceKey(device))].find(
      ({ isFree, terms }) =>
        isFree && terms.flow.id === flow.id && terms.mediaEdge === local.edge && fits(terms.remote.speech.formats),
    );
  }

  /** TS 24.379 8.2.2. The session has the first format of its offer. */
  async establish(
    incoming: Incoming,
    { device, domain, sdp, offer, timer }: SessionRequest,
  ): Promise<Refusal | undefined> {
    const { flow, transaction } = incoming;
    const [format] = offer.speech.formats;
    if (!format || !offer.floor)
      return { refused: 'media-unacceptable', detail: 'a pre-established session needs a floor control line' };
    if (this.#byDevice.get(deviceKey(device)).size >= MAX_PER_DEVICE)
      return { refused: 'not-allowed', detail: `a device has at most ${MAX_PER_DEVICE} pre-established sessions` };
    // The edge that call control picks for this device's legs.
    const mediaEdge = rendezvous(deviceKey(device), this.directory.available('media-edge'));
    if (!mediaEdge) return { refused: 'unavailable', detail: 'there is no media edge' };

    const [id, remote] = [randomToken(), { ...offer, speech: { ...offer.speech, formats: [format] } }];
    const signallingHost = this.proxies.mediaHost(flow, device, remote);
    const whose = { user: uriOf(device.user, domain), signallingHost, behindNat: device.behindNat };
    const local = await this.bus.request(OpenBerth, { edge: mediaEdge, berth: id, ...whose, remote });
    if (isRefusal(local)) return local;
    const session = new StandingSession({ id, device, flow, mediaEdge, sdp, remote }, this.bus);
    this.#byId.set(id, session);
    this.#byDevice.add(deviceKey(device), session);
    this.#byFlow.add(linkOf(flow).id, session);
    if (transaction.isAnswered) this.end(session);
    else {
      const owner = this.#ownerOf(session, new Negotiation({ local, format, rights: ALL_RIGHTS }));
      session.dialog = Session.accept(this.server.endpoint, transaction, timer, owner);
    }
    return undefined;
  }

  endAll(sessions: Iterable<StandingSession> = this.#byId.values()): void {
    for (const session of [...sessions]) this.end(session);
  }

  end(session: StandingSession): void {
    const { id, device, flow, mediaEdge } = session.terms;
    if (!this.#byId.delete(id)) return;
    this.#byDevice.delete(deviceKey(device), session);
    this.#byFlow.delete(linkOf(flow).id, session);
    if (session.leg) this.legs.left(session.leg);
    void session.dialog?.bye();
    session.dialog = undefined;
    void this.bus.send(CloseBerth, { edge: mediaEdge, berth: id });
  }

  #ownerOf(session: StandingSession, negotiation: Negotiation): SessionOwner {
    const { id, flow, sdp, remote } = session.terms;
    const answer = negotiation.answer(sdp, remote, 'none');
    const portsOf = (media: MediaSession | undefined): string =>
      [media?.speech, media?.floor].map((line) => `${line?.host} ${line?.port}`).join();
    return {
      contact: mcpttContact(localUri(flow, URI_PREFIX + id)),
      sdp: answer,
      // The berth is not moved. A handset with new ports needs a new session.
      onOffer: (offer) => (portsOf(negotiation.read(offer)) === portsOf(remote) ? answer : undefined),
      onReinvite: (transaction) => (session.leg ? this.sessions.reinvited(session.leg, transaction) : {}),
      onEnded: () => this.end(session),
    };
  }

  #renew(): void {
    for (const [edge, batch] of batchesBy([...this.#byId.values()], ({ terms }) => terms.mediaEdge, MAX_BATCH)) {
      this.bus.request(RenewBerths, { edge, berths: batch.map(({ terms }) => terms.id) }).then(
        (gone) => batch.filter(({ terms }) => gone.includes(terms.id)).forEach((session) => this.end(session)),
        // If the edge is really gone, the directory says so.
        () => undefined,
      );
    }
  }
}
