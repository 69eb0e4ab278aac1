import type { CallDescription, FloorNews } from '@mcptt/mbms';
import type { RtpPacket } from '@mcptt/rtp';
import type { Clock, Millis } from '@mcptt/time';
import { BEARER_LAG_MS, type Route } from '../calls/route.js';
import type { Tuner } from './tuner.js';

/** A bearer has to be good for this long before a call goes back to it, and a leg to have caught up. */
export const SETTLE_MS = 1000;
/** A listener who needed a leg, to talk or for lack of coverage, keeps it for this long in case they do again. */
export const KEEP_LEG_MS = 3000;

export interface HeardCallLinks {
  clock: Clock;
  tuner: Tuner;
  /** Tells the server whether this call's leg needs a copy of its own (TS 24.379 14.3.3). */
  report(route: Route, tmgi: string, isListening: boolean, rewindMs?: Millis): void;
}

/**
 * One call that is on the air, and whether we take it from there. Each change is made before the old way is broken:
 * for a moment both bring the same frames, and the jitter buffer plays each once.
 */
export class HeardCall {
  route: Route | undefined;
  /** We are joining it, or the user has left it. */
  isSpokenFor = false;
  heardAt: Millis;
  /** The stamps of the latest messages that have been acted on. */
  readonly stamps = { description: 0, floor: 0 };
  floor: FloorNews | undefined;
  /** Since when the route has been given what the bearer brings. */
  #fedSince: Millis | undefined;
  #lastMediaAt: Millis;
  #fellBackAt: Millis = -Infinity;
  #isLegMuted = false;
  /** The SSRC of the voice that was last heard. */
  #flow: number | undefined;
  /** Where its voice was before a regroup. */
  #formerly: { tmgi: string; port: number; until: Millis } | undefined;

  constructor(
    public id: string,
    /** The bearer that describes it. */
    readonly signalling: string,
    public description: CallDescription,
    private readonly links: HeardCallLinks,
  ) {
    this.heardAt = this.#lastMediaAt = links.clock.now();
  }

  get mediaTmgi(): string {
    return this.description.tmgi ?? this.signalling;
  }

  isOn(tmgi: string, port: number): boolean {
    if (this.description.port === port && this.mediaTmgi === tmgi) return true;
    const formerly = this.#formerly;
    return formerly?.port === port && formerly.tmgi === tmgi && this.links.clock.now() < formerly.until;
  }

  /** Listeners are told before the talker is moved, so the old subchannel still has a frame or two for them. */
  succeedAs(id: string): void {
    this.#formerly = {
      tmgi: this.mediaTmgi,
      port: this.description.port,
      until: this.links.clock.now() + BEARER_LAG_MS,
    };
    [this.id, this.floor] = [id, undefined];
  }

  /** `talker` is the SSRC that a SETUP has named. */
  link(route: Route, talker?: number): void {
    this.route = route;
    if (route.leg) return;
    this.#fedSince = this.links.clock.now();
    this.catchUp(talker);
    if (this.links.tuner.receivedSince(this.mediaTmgi) === undefined) this.fallBack();
  }

  /** Acts on what came before we knew that it was ours. */
  catchUp(talker = this.floor?.ssrc): void {
    if (this.floor) this.#tell(this.floor);
    this.#flow = undefined;
    if (talker !== undefined) this.#follow(talker);
  }

  onVoice(packet: RtpPacket): boolean {
    if (this.#fedSince === undefined || !this.route) return false;
    this.#lastMediaAt = this.links.clock.now();
    if (packet.ssrc !== this.#flow) this.#follow(packet.ssrc);
    if (packet.payloadType === this.description.payloadType) this.route.hearRtp(packet);
    return true;
  }

  onFloor(news: FloorNews): void {
    const isNewInterrupt = news.type === 'interrupt' && this.floor?.type !== 'interrupt';
    this.floor = news;
    if (this.#fedSince === undefined) return;
    this.#tell(news);
    if (isNewInterrupt) this.route?.hearInterrupt(news.user);
  }

  /** Takes the next step from unicast to the bearer, if it is due. */
  approach(): void {
    const { route, links } = this;
    if (!route?.leg || route.isUnicastOnly || this.#isLegMuted) return;
    const [now, receivedSince] = [links.clock.now(), links.tuner.receivedSince(this.mediaTmgi)];
    if (receivedSince === undefined) return;
    if (this.#fedSince === undefined) {
      if (now - Math.max(receivedSince, this.#fellBackAt, route.usedAt) >= SETTLE_MS)
        this.#fedSince = this.#lastMediaAt = now;
      return;
    }
    if (now - this.#fedSince < BEARER_LAG_MS || route.isPressing) return;
    if (now - route.usedAt < (route.isUninvited ? KEEP_LEG_MS : 2 * SETTLE_MS)) return;
    this.#isLegMuted = !route.isUninvited;
    if (route.isUninvited) route.detach();
    else links.report(route, this.mediaTmgi, true);
    route.deliverBy('broadcast');
  }

  /** The bearer no longer brings this call. Unicast takes up from the last frame that it did. */
  fallBack(): void {
    const { route, links } = this;
    if (!route || this.#fedSince === undefined) return;
    const rewindMs = links.clock.now() - this.#lastMediaAt + BEARER_LAG_MS;
    [this.#fedSince, this.#fellBackAt, route.requests] = [undefined, links.clock.now(), 'allowed'];
    if (this.#isLegMuted) links.report(route, this.mediaTmgi, false, rewindMs);
    this.#isLegMuted = false;
    route.needLeg(rewindMs).then(
      () => route.deliverBy('unicast'),
      // The call is over, and we have missed its RELEASE. Or there is no unicast either.
      () => route.end('released'),
    );
  }

  /** The server moves a leg to its new call by itself, and gives it its own copy again. */
  leaveToLeg(): void {
    [this.#fedSince, this.#isLegMuted] = [undefined, false];
    if (this.route) Object.assign(this.route, { isUnicastOnly: true, requests: 'allowed' }).deliverBy('unicast');
  }

  /** Earlier frames count only if they are of a flow that is ours, since another call may have had the subchannel. */
  #follow(ssrc: number): void {
    this.#flow = ssrc;
    if (this.route?.leg) return;
    for (const packet of this.links.tuner.takeRecent(this.mediaTmgi, this.description.port, ssrc)) this.onVoice(packet);
  }

  #tell({ type, user, ssrc, sequence, indicator, mayRequest }: FloorNews): void {
    const { route } = this;
    if (!route) return;
    route.requests = !this.description.mayRequest ? 'never' : mayRequest ? 'allowed' : 'not-yet';
    if (type === 'granted')
      route.hearFloor({ type: 'taken', grantedParty: user, talkerSsrc: ssrc, sequence, indicator });
    else if (type === 'ceased') route.hearFloor({ type: 'idle', sequence, indicator });
  }
}
