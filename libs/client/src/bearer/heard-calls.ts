import {
  BEARER_FORMATS,
  type CallDescription,
  type CallMessage,
  describesCall,
  ENCRYPTIONS,
  FRESH_MS,
  type Release,
  type Update,
} from '@mcptt/mbms';
import { FloorIndicator, type RtpPacket, samePayload, type VoiceFormat } from '@mcptt/rtp';
import { sessionName } from '@mcptt/signalling';
import { type Millis, Timers } from '@mcptt/time';
import type { CallEnd, CallInfo } from '../call/call-info.js';
import type { Route } from '../calls/route.js';
import { HeardCall, type HeardCallLinks } from './heard-call.js';

/** Eight repeats. A call of which nothing comes for this long has left the air, or we have missed its RELEASE. */
export const CALL_SILENCE_MS = 2000;
const MAX_HEARD = 256;
const MAX_RELEASED = 1024;

export interface HeardCallsLinks extends HeardCallLinks {
  domain: string;
  isAffiliated(group: string): boolean;
  /** The groups that have been merged into this one. */
  partsOf(group: string): readonly string[];
  /** Whether the server would have invited us to this call. */
  wants(description: CallDescription): boolean;
  /** The route of a call that we are in. */
  routeOf(call: string): Route | undefined;
  /** Undefined if we cannot take the call from the bearer now. */
  join(info: CallInfo, format: VoiceFormat): Promise<Route | undefined>;
}

/** Acts on the six messages. Each says how things stand, and has a stamp, so loss, repeats and reordering do no harm. */
export class HeardCalls {
  readonly #calls = new Map<string, HeardCall>();
  /** By call, the stamp of the message that ended it. It is kept until all earlier ones are too old to be believed. */
  readonly #released = new Map<string, { stamp: number; until: Millis }>();
  readonly #timers: Timers<'silence'>;

  constructor(private readonly links: HeardCallsLinks) {
    this.#timers = new Timers(links.clock);
  }

  receive(tmgi: string, message: CallMessage, stamp: number): void {
    if (stamp <= (this.#released.get(message.call)?.stamp ?? 0)) return;
    const description =
      message.type !== 'release' && message.type !== 'update' && describesCall(message)
        ? descriptionIn(message)
        : undefined;
    if (description) this.#vacate(description.tmgi ?? tmgi, description.port, message.call, stamp);
    const call = this.#calls.get(message.call) ?? (description && this.#add(message.call, tmgi, description));
    if (!call && message.type === 'release') this.#bury(message.call, stamp);
    // A call of merged groups may be on several of our bearers. An open channel is heard of only where its media is.
    const isAboutOpenChannel =
      call?.description.kind === 'open' && (message.type === 'release' || message.type === 'update');
    if (!call || (tmgi !== call.signalling && tmgi !== call.mediaTmgi && !isAboutOpenChannel)) return;
    call.heardAt = this.links.clock.now();

    if (message.type === 'release') return this.#release(call, message, stamp);
    if (message.type === 'update') return this.#update(call, message, stamp);
    if (description && tmgi === call.signalling) this.#redescribe(call, description, stamp);
    if (message.type !== 'setup' && stamp > call.stamps.floor) {
      call.stamps.floor = stamp;
      call.onFloor(message);
      // A talker who has been overridden may go on.
      const isOver = message.type === 'ceased' && (message.indicator & FloorIndicator.dualFloor) === 0;
      if (isOver && call.description.kind === 'open' && !call.route?.leg && !call.route?.isPressing)
        return this.#end(call, 'ceased', stamp);
    }
    this.#take(call, message.ssrc);
  }

  onVoice(tmgi: string, port: number, packet: RtpPacket): boolean {
    for (const call of this.#calls.values()) if (call.isOn(tmgi, port)) return call.onVoice(packet);
    return false;
  }

  onBearerLost(tmgi: string): void {
    for (const call of this.#calls.values()) if (call.signalling === tmgi || call.mediaTmgi === tmgi) call.fallBack();
  }

  /** Nobody sends a BYE to a listener who has no leg. */
  leaveGroups(groups: readonly string[]): void {
    for (const call of this.#calls.values())
      if (groups.includes(call.description.group) && !call.route?.leg) this.#end(call, 'deaffiliated', 0);
  }

  close(): void {
    this.#timers.stopAll();
    this.#calls.clear();
  }

  #add(id: string, tmgi: string, description: CallDescription): HeardCall | undefined {
    if (this.#calls.size >= MAX_HEARD || !(this.links.wants(description) || this.links.routeOf(id))) return undefined;
    // A call of ours is about to go on as this one, and its UPDATE will say so.
    const parts = this.links.partsOf(description.group);
    if (
      [...this.#calls.values()].some(
        (other) => other.description.kind !== 'broadcast' && parts.includes(other.description.group),
      )
    )
      return undefined;
    const call = new HeardCall(id, tmgi, description, this.links);
    this.#calls.set(id, call);
    if (!this.#timers.isRunning('silence'))
      this.#timers.repeat('silence', CALL_SILENCE_MS / 4, CALL_SILENCE_MS / 4, () => this.#giveUpSilent());
    return call;
  }

  /** Joins the call, or finds that we are in it. */
  #take(call: HeardCall, talker: number | undefined): void {
    if (call.route?.state === 'hung-up') call.isSpokenFor = true;
    if (call.route?.state === 'active') return call.approach();
    const route = this.links.routeOf(call.id);
    const format = BEARER_FORMATS.find(({ payloadType }) => payloadType === call.description.payloadType);
    if (route?.leg && !(format && samePayload(format, route.format))) route.isUnicastOnly = true;
    if (route) return call.link(route, talker);
    // A call that the server has put us out of is not ours to join again.
    const wasPutOut = call.route?.leg !== undefined;
    if (
      call.isSpokenFor ||
      wasPutOut ||
      !format ||
      call.description.encryption > ENCRYPTIONS.srtp ||
      !this.links.wants(call.description)
    )
      return;
    call.isSpokenFor = true;
    void this.links.join(this.#infoOf(call), format).then((joined) => {
      call.isSpokenFor = false;
      if (this.#calls.get(call.id) !== call) joined?.end('released');
      else if (joined) call.link(joined, talker);
    });
  }

  #redescribe(call: HeardCall, description: CallDescription, stamp: number): void {
    const before = call.description;
    if (stamp <= call.stamps.description) return;
    Object.assign(call, { description }).stamps.description = stamp;
    const { route } = call;
    if (!route || route.leg) return;
    if (description.payloadType !== before.payloadType || description.encryption !== before.encryption) {
      // A `Call` has one codec, and is encrypted or not, so another takes its place.
      route.end('regrouped');
      call.route = undefined;
    } else if (description.urgency !== route.info.urgency || description.group !== before.group)
      route.describe(this.#infoOf(call));
  }

  #update(call: HeardCall, { successor, ...changes }: Update, stamp: number): void {
    const description = descriptionIn({ ...call.description, ...changes });
    if (successor === undefined) return this.#redescribe(call, description, stamp);
    // When a temporary group is parted, each of its groups has an UPDATE of its own.
    if (!this.links.isAffiliated(call.description.group) && !this.links.wants(description)) return;
    const rival = this.#calls.get(successor);
    if (rival?.route && !call.route?.leg) return this.#end(call, 'regrouped', Infinity);
    this.#calls.delete(call.id);
    this.#bury(call.id, Infinity);
    this.#calls.set(successor, call);
    call.succeedAs(successor);
    if (call.route?.leg) call.leaveToLeg();
    this.#redescribe(call, description, stamp);
    call.catchUp();
    this.#take(call, undefined);
  }

  #release(call: HeardCall, { cause }: Release, stamp: number): void {
    if (stamp < call.stamps.description) return;
    if (cause === 'unicast') call.fallBack();
    else if (cause === 'regrouped' && call.route?.leg) call.leaveToLeg();
    this.#end(call, cause === 'unicast' ? undefined : (cause ?? 'released'), stamp);
  }

  /** A leg has a BYE of its own. */
  #end({ id, route }: HeardCall, cause: CallEnd | undefined, stamp: number): void {
    if (cause && route && !route.leg) route.end(cause);
    this.#calls.delete(id);
    this.#bury(id, stamp);
  }

  #bury(id: string, stamp: number): void {
    const now = this.links.clock.now();
    this.#released.delete(id);
    this.#released.set(id, { stamp, until: now + 2 * FRESH_MS });
    for (const [other, { until }] of this.#released) {
      if (until > now && this.#released.size <= MAX_RELEASED) break;
      this.#released.delete(other);
    }
  }

  /** Another call has this subchannel now, so we have missed the RELEASE of ours. */
  #vacate(tmgi: string, port: number, heir: string, stamp: number): void {
    for (const call of this.#calls.values()) {
      if (
        call.id !== heir &&
        call.mediaTmgi === tmgi &&
        call.description.port === port &&
        stamp > call.stamps.description
      )
        this.#giveUp(call);
    }
  }

  /** An open channel says nothing while it is idle. */
  #giveUpSilent(): void {
    for (const call of this.#calls.values()) {
      const isResting =
        call.description.kind === 'open' &&
        call.floor?.type === 'ceased' &&
        call.route?.leg &&
        call.route.state === 'active';
      if (!isResting && this.links.clock.now() - call.heardAt >= CALL_SILENCE_MS) this.#giveUp(call);
    }
    if (this.#calls.size === 0) this.#timers.stopAll();
  }

  #giveUp(call: HeardCall): void {
    if (call.route?.state === 'active') call.fallBack();
    this.#calls.delete(call.id);
  }

  #infoOf({ id, description: { kind, group, caller, urgency, encryption } }: HeardCall): CallInfo {
    const key = kind === 'broadcast' ? `${group}~` : group;
    const session = `sip:${sessionName(id, key)}@${this.links.domain}`;
    return {
      type: kind === 'open' ? 'prearranged' : kind,
      group,
      caller,
      urgency,
      direction: 'incoming',
      duplex: false,
      ...(encryption === ENCRYPTIONS.srtp && { isEncrypted: true }),
      session,
    };
  }
}

function descriptionIn(message: CallDescription): CallDescription {
  const { kind, group, caller, organisation, urgency, callPriority, payloadType, encryption, port, tmgi } = message;
  // In a GRANTED, the element is about this moment, and not about the call.
  const mayRequest = message.mayRequest || kind === 'open';
  return { kind, group, caller, organisation, urgency, callPriority, payloadType, encryption, port, tmgi, mayRequest };
}
