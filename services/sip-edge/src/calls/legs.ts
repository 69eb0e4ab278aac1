import { groupBy, MultiMap } from '@mcptt/collections';
import {
  type CallInfo,
  CloseLegs,
  ConnectLeg,
  DeaffiliatePhone,
  type Device,
  deviceKey,
  type Joined,
  LegLeft,
  legRoom,
  LONGEST_DRAIN_MS,
  type ReleaseCause,
} from '@mcptt/contracts';
import { Bus, countRefusal, SETTINGS, Telemetry } from '@mcptt/platform';
import type { MediaSession, Refusal, RefusalCause } from '@mcptt/signalling';
import { type Flow, type Invitation, linkOf, quote, type Session } from '@mcptt/sip';
import { type Cancel, systemClock } from '@mcptt/time';
import { Inject, Injectable } from '@nestjs/common';
import { Proxies } from '../server/proxies.js';
import { SipServer } from '../server/sip-server.js';
import type { Settings } from '../settings.js';
import { type Dialled, phoneMediaOf } from './dialling.js';
import { Negotiation } from './negotiation.js';

/** How long a handset whose connection has closed has to register again, before it is taken out of its calls. */
const RECONNECT_GRACE_MS = 10_000;
/** A handset whose answer was lost with its flow rejoins within this time, and needs no second invitation. */
const REJOIN_MS = 300;

/** What a caller who is still hearing it ring is told, when the call ends. */
const REFUSAL_FOR: Partial<Record<ReleaseCause, RefusalCause>> = {
  declined: 'declined',
  'no-answer': 'no-answer',
  'pre-empted': 'no-bearers',
  removed: 'not-allowed',
};

/** A pre-established session. It outlasts the legs that it carries. */
export interface Carrier {
  release(leg: Leg, cause?: ReleaseCause): void;
}

/** One handset in one call. */
export interface Leg {
  id: string;
  /** A regroup changes these three. */
  key: string;
  call: string;
  info: CallInfo;
  device: Device;
  flow: Flow;
  negotiation: Negotiation;
  remote?: MediaSession;
  /** Set if the handset is an ordinary phone. */
  dialled?: Dialled | undefined;
  invitation?: Invitation;
  /** Makes the invitation anew, down the leg's present flow. */
  inviteAgain?: () => void;
  /** The handset's own INVITE, while it waits for the callee. */
  ringing?: { accept(): void; refuse(refusal: Refusal): void } | undefined;
  /** The leg's own, or its carrier's. */
  session?: Session | undefined;
  carrier?: Carrier | undefined;
  isUpdating?: boolean;
  /** Set if the handset is being paged. It is called at its first sign of life, and when it is given up. */
  awake?: () => void;
  /** Stops the timer that would give the leg up. */
  reprieve?: Cancel;
}

export function newLeg(
  id: string,
  key: string,
  device: Device,
  flow: Flow,
  { call, info, media, leg }: Pick<Joined, 'call' | 'info' | 'media' | 'leg'>,
): Leg {
  return { id: leg ?? id, key, call, info, device, flow, negotiation: new Negotiation(media, device.isPhone) };
}

/** The legs of this edge, from their answer to their end. Ending a leg also frees its media. */
@Injectable()
export class Legs {
  readonly #legs = new Map<string, Leg>();
  readonly #byDevice = new MultiMap<string, Leg>();
  readonly #byFlow = new MultiMap<string, Leg>();
  readonly #joining = new Map<string, Promise<unknown>>();

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly bus: Bus,
    private readonly proxies: Proxies,
    server: SipServer,
    telemetry: Telemetry,
  ) {
    telemetry.gauge('sip_legs', 'Call legs on this edge.', () => this.#legs.size);
    server.onFlowClosed(({ id }) => {
      for (const leg of this.#byFlow.get(id)) this.giveUpAfter(leg, RECONNECT_GRACE_MS);
    });
  }

  hasRoom(isUrgent: boolean): boolean {
    const hasRoom = this.#legs.size < legRoom(this.settings.MCPTT_MAX_LEGS, isUrgent);
    if (!hasRoom) countRefusal('overload');
    return hasRoom;
  }

  add(leg: Leg): void {
    this.#legs.set(leg.id, leg);
    this.#byDevice.add(deviceKey(leg.device), leg);
    this.#byFlow.add(linkOf(leg.flow).id, leg);
  }

  /** A command about a leg may come in the same breath as the reply that creates it. It then waits for `join`. */
  whileJoining<Result>(id: string, join: () => Promise<Result>): Promise<Result> {
    const joining = join().finally(() => this.#joining.delete(id));
    this.#joining.set(id, joining);
    return joining;
  }

  has(leg: Leg): boolean {
    return this.#legs.get(leg.id) === leg;
  }

  of(device: Device): Leg[] {
    return [...this.#byDevice.get(deviceKey(device))];
  }

  async find(ids: readonly string[]): Promise<Leg[]> {
    await Promise.allSettled(ids.flatMap((id) => this.#joining.get(id) ?? []));
    return ids.flatMap((id) => this.#legs.get(id) ?? []);
  }

  /** With `isReady` false, the media edge only learns where the handset is, and keeps its speech for it. */
  connect(leg: Leg, remote: MediaSession, isReady = true): void {
    leg.remote = remote;
    const { edge } = leg.negotiation.media.local;
    const signallingHost = this.proxies.mediaHost(leg.flow, leg.device, remote);
    const phone = leg.dialled && phoneMediaOf(remote.speech, leg.dialled);
    void this.bus.send(ConnectLeg, { edge, leg: leg.id, signallingHost, remote: { ...remote, phone }, isReady });
  }

  /** A device has proved itself on this flow, so its calls move there. */
  follow(device: Device, flow: Flow): void {
    for (const leg of this.#byDevice.get(deviceKey(device))) {
      const isUnanswered = leg.inviteAgain !== undefined && !leg.session;
      if (leg.flow.id === flow.id || !(isUnanswered || (leg.session && leg.remote))) continue;
      if (leg.info.keyId !== undefined && !device.takesKeys) continue;
      leg.reprieve?.();
      this.#byFlow.delete(linkOf(leg.flow).id, leg);
      this.#byFlow.add(linkOf(flow).id, leg);
      leg.flow = flow;
      if (!leg.session || !leg.remote) {
        // The invitation went where the device no longer is.
        leg.device = device;
        leg.invitation?.cancel();
        leg.reprieve = systemClock.after(REJOIN_MS, () => leg.inviteAgain?.());
        continue;
      }
      leg.session.dialog.flow = flow;
      if (device.path.routes) leg.session.dialog.reroute(device.contact, device.path.routes);
      this.connect(leg, leg.remote);
    }
  }

  giveUpAfter(leg: Leg, delay: number): void {
    leg.reprieve?.();
    leg.reprieve = systemClock.after(delay, () => this.left(leg));
  }

  /** The handset has hung up, declined or vanished. */
  left(leg: Leg, declined = false): void {
    void this.#hangUp(leg);
    void this.#closeMedia([leg], false);
    void this.bus.insist(LegLeft, { key: leg.key, leg: leg.id, declined });
  }

  /** Call control has ended these legs. While they drain, an invited handset can still answer, and hear it all. */
  async release(ids: readonly string[], cause: ReleaseCause, drain: boolean): Promise<void> {
    const legs = await this.find(ids);
    // Those who are still being invited may take seconds to drain, and the others need not wait for them.
    const batches = groupBy(
      legs,
      ({ negotiation, session }) => `${negotiation.media.local.edge} ${session === undefined}`,
    );
    await Promise.all(
      [...batches.values()].map(async (batch) => {
        const closed = this.#closeMedia(batch, drain);
        if (drain) await closed;
        await Promise.all(batch.map((leg) => this.#hangUp(leg, cause)));
      }),
    );
  }

  releaseAll(): Promise<void> {
    return this.release([...this.#legs.keys()], 'server-lost', false);
  }

  /** The handset stays in its call, and will come back to it by another dialog. */
  forget(leg: Leg): void {
    this.#legs.delete(leg.id);
    this.#byDevice.delete(deviceKey(leg.device), leg);
    this.#byFlow.delete(linkOf(leg.flow).id, leg);
    leg.reprieve?.();
    leg.awake?.();
  }

  /** A phone would not come back, so it is told that its call is over. */
  forgetAll(): void {
    for (const leg of this.#legs.values()) if (leg.dialled) this.left(leg);
    for (const leg of this.#legs.values()) {
      this.forget(leg);
      leg.session?.abandon();
      leg.carrier?.release(leg);
    }
  }

  /** The legs are all on one media edge. */
  #closeMedia(legs: [Leg, ...Leg[]], drain: boolean): Promise<void> {
    const { edge } = legs[0].negotiation.media.local;
    return this.bus.send(CloseLegs, { edge, legs: legs.map(({ id }) => id), drain }, LONGEST_DRAIN_MS);
  }

  async #hangUp(leg: Leg, cause?: ReleaseCause): Promise<void> {
    this.forget(leg);
    const { device, dialled } = leg;
    if (dialled && !this.of(device).some((other) => other.dialled?.group === dialled.group))
      void this.bus.send(DeaffiliatePhone, { device, group: dialled.group });
    leg.invitation?.cancel();
    leg.ringing?.refuse({ refused: (cause && REFUSAL_FOR[cause]) ?? 'callee-unreachable' });
    if (leg.carrier) return leg.carrier.release(leg, cause);
    // RFC 3326.
    await leg.session?.bye({ headers: { Reason: cause && `SIP;cause=200;text=${quote(cause)}` } });
  }
}
