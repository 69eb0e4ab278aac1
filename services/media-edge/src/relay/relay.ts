import { MultiMap } from '@mcptt/collections';
import type {
  ConnectBerth,
  FloorRights,
  LegPlan,
  MoveLegs,
  OpenBerth,
  OpenLegs,
  RemoteMedia,
  RequestOf,
} from '@mcptt/contracts';
import {
  decodeFloor,
  decodeRtcp,
  decodeRtp,
  formatsBeside,
  isRtcp,
  LEG_CODECS,
  MalformedPacket,
  MCPC,
  u32,
  USUAL_FORMAT,
  type VoiceFormat,
} from '@mcptt/rtp';
import { type Clock, type Millis, sleep } from '@mcptt/time';
import { Phones } from '../phones/phones.js';
import { AddressBook } from './address-book.js';
import { CATCH_UP_MS } from './audience.js';
import type { Berth, ConnectOutcome } from './berth.js';
import { Berths } from './berths.js';
import type { Call, CallOptions } from './call.js';
import { DuplexCall } from './duplex-call.js';
import { EdgeCall } from './edge-call.js';
import { FloorKeys } from './floor-keys.js';
import { Leg } from './leg.js';
import type { CallLink, CallListener, Datagram, Drops, Intake, Outlet } from './links.js';
import { type Move, moveLegs } from './move.js';

export const MAX_DATAGRAM_OCTETS = 1500;
/** A handset's first packets may beat its SDP answer to us. They wait for it, within these bounds. */
const EARLY = { packets: 256, ms: 2000 };
/** How long a closing leg waits for the burst to end, and how often it looks. */
const CLOSING = { burstMs: 1000, pollMs: 20 };

export interface RelayOptions extends Pick<CallOptions, 'onAccess' | 'transcoder'> {
  clock: Clock;
  outlet: Outlet;
  lanes: number;
  randomSsrc(): number;
  joinCall(call: string, group: string, listener: CallListener): CallLink;
}

/** All the legs of one edge: it finds the leg that sent a packet, and hands the packet to that leg's call. */
export class Relay {
  readonly drops: Drops = {
    malformed: 0,
    'not-authentic': 0,
    'unknown-source': 0,
    'no-floor': 0,
    'stale-burst': 0,
    'listener-too-late': 0,
    'too-many-messages': 0,
  };
  /** Voice on its way from handsets to this edge. */
  readonly frames = { received: 0, lost: 0 };
  readonly berths: Berths;
  readonly phones: Phones;
  readonly #options: RelayOptions;
  readonly #calls = new Map<string, Call>();
  readonly #callOfLeg = new Map<string, Call>();
  readonly #legsOfUser = new MultiMap<string, Leg>();
  /** By signalling host, the legs whose SDP answer is still to come. */
  readonly #unanswered = new MultiMap<string, Leg>();
  readonly #addresses = new AddressBook();
  readonly #intake: Intake = { speechPackets: 0 };
  #early: { datagram: Datagram; at: Millis }[] = [];

  constructor(options: RelayOptions) {
    this.#options = options;
    this.berths = new Berths(this.#addresses, options.clock, options.outlet);
    const callOf = ({ id }: Leg): Call | undefined => this.#callOfLeg.get(id);
    this.phones = new Phones({ ...options, drops: this.drops, callOf }, options.outlet);
  }

  get legCount(): number {
    return this.#callOfLeg.size;
  }

  get isSpeaking(): boolean {
    return [...this.#calls.values()].some((call) => call.isSpeaking());
  }

  get callCount(): number {
    return this.#calls.size;
  }

  /** `ready` resolves, to the leg that holds the floor, once this edge follows the call and the gate is as it should be. */
  open(request: Omit<RequestOf<typeof OpenLegs>, 'edge' | 'stamp'>): {
    legs: Leg[];
    ready: Promise<string | undefined>;
  } {
    const call = this.#callFor(request);
    const offered = formatsBeside(request.format, LEG_CODECS);
    const legs = request.legs.map((plan) => {
      const known = call.legs.get(plan.leg);
      known?.floorKeys?.renew();
      if (known) return known;
      this.#abandon(plan.leg);
      const isEncrypted = plan.rights.keyId !== undefined;
      const leg = this.#newLeg(plan, isEncrypted ? [request.format] : offered);
      if (isEncrypted && !request.duplex) leg.floorKeys = new FloorKeys();
      this.#callOfLeg.set(leg.id, call);
      call.add(leg);
      return leg;
    });
    return { legs, ready: call.prepare(legs) };
  }

  /** Resolves to the legs that are now in the call. */
  async move(request: Omit<RequestOf<typeof MoveLegs>, 'edge' | 'stamp'>): Promise<string[]> {
    const moves = [...new Map(request.legs.map(({ leg, rights }) => [leg, rights]))].flatMap(([id, rights]): Move[] => {
      const from = this.#callOfLeg.get(id);
      const leg = from?.legs.get(id);
      const canMove = from instanceof EdgeCall && from.id !== request.call && leg?.connected && !leg.closing;
      return canMove ? [{ leg, from, rights }] : [];
    });
    const to = moves[0] && this.#callFor({ ...request, format: request.format ?? moves[0].from.format });
    if (to instanceof EdgeCall) {
      for (const { leg } of moves) this.#callOfLeg.set(leg.id, to);
      await moveLegs(moves, to, this.#options.clock);
      for (const { from } of moves) this.#forgetIfOver(from);
    }
    return request.legs.map(({ leg }) => leg).filter((id) => this.#callOfLeg.get(id)?.id === request.call);
  }

  connect(id: string, signallingHost: string, remote: RemoteMedia, isReady = true): void {
    const call = this.#callOfLeg.get(id);
    const leg = call?.legs.get(id);
    if (!call || !leg) return;
    this.#unanswered.delete(leg.plan.signallingHost, leg);
    this.#addresses.describe(leg, signallingHost, remote);
    leg.connected ||= isReady;
    this.phones.describe(leg);
    if (leg.format.codec !== call.format.codec) this.#options.transcoder.warmUp();
    call.refresh(leg);
    const since = this.#options.clock.now() - EARLY.ms;
    for (const { datagram, at } of this.#early.splice(0)) {
      if (at < since) this.drops['unknown-source']++;
      else if (datagram.address.host === signallingHost) this.receive(datagram, at);
      else this.#early.push({ datagram, at });
    }
  }

  /** The leg that holds its ports between calls. */
  openBerth({ berth, ...handset }: Omit<RequestOf<typeof OpenBerth>, 'edge'>): Leg {
    const keeper = this.#newLeg(
      { ...handset, leg: berth, rights: { priority: 0, receiveOnly: true, queueing: false } },
      [USUAL_FORMAT['amr-wb']],
    );
    this.berths.add(keeper);
    return keeper;
  }

  async connectBerth({
    berth: id,
    leg: legId,
    isCaller,
    fields,
  }: Omit<RequestOf<typeof ConnectBerth>, 'edge'>): Promise<ConnectOutcome> {
    const [berth, leg] = [this.berths.get(id), this.#callOfLeg.get(legId)?.legs.get(legId)];
    if (!berth?.keeper.remote) return 'unknown-berth';
    if (!leg) return 'refused';
    const { signallingHost, remote } = berth.keeper;
    this.#seat(berth, leg);
    const answered = berth.send('connect', fields);
    const outcome = isCaller ? 'accepted' : await answered;
    if (outcome === 'accepted' && berth.occupant === leg) this.connect(legId, signallingHost, remote);
    return answered;
  }

  closeBerth(id: string): void {
    const berth = this.berths.get(id);
    if (!berth) return;
    this.berths.remove(berth);
    this.#forgetLeg(berth.keeper);
  }

  setRights(id: string, rights: FloorRights): void {
    const call = this.#callOfLeg.get(id);
    const leg = call?.legs.get(id);
    if (leg) call?.setRights(leg, rights);
  }

  setDelivery(id: string, isOnBearer: boolean, rewindMs?: number): void {
    const call = this.#callOfLeg.get(id);
    const leg = call?.legs.get(id);
    if (leg && call instanceof EdgeCall) call.setDelivery(leg, isOnBearer, rewindMs);
  }

  /** A talker's leg stays until its last frames have passed. With `drain`, so do its listeners' legs. */
  async close(ids: readonly string[], drain: boolean): Promise<void> {
    const { clock } = this.#options;
    const start = clock.now();
    let closing = ids.flatMap((id) => {
      const call = this.#callOfLeg.get(id);
      const leg = call?.legs.get(id);
      return call && leg ? [{ call, leg }] : [];
    });
    for (const { leg } of closing) leg.closing = true;
    for (;;) {
      const waited = clock.now() - start;
      closing = closing.filter(({ call, leg }) => {
        const inBurst = waited < CLOSING.burstMs && call.isSpeaking(drain ? undefined : leg);
        const isBehind = call.owes(leg) || this.phones.get(leg.id)?.isPlaying === true;
        const owed = drain && waited < CATCH_UP_MS + 3 * CLOSING.burstMs && isBehind;
        if (!inBurst && !owed) this.#removeLeg(call, leg);
        return inBurst || owed;
      });
      if (closing.length === 0) return;
      await sleep(CLOSING.pollMs, clock);
    }
  }

  /** Asks for each floor's view again, after notices may have been lost. */
  resync(): void {
    for (const call of this.#calls.values()) call.resync();
  }

  receive(datagram: Datagram, firstSeenAt?: Millis): void {
    if (datagram.channel === 'speech') this.#intake.speechPackets++;
    try {
      if (datagram.octets.length > MAX_DATAGRAM_OCTETS) throw new MalformedPacket('too long');
      const opened = this.#decrypt(datagram);
      if (!opened) this.drops['not-authentic']++;
      else if (!this.#deliver(opened)) this.#holdOrDrop(opened, firstSeenAt);
    } catch (error) {
      if (!(error instanceof MalformedPacket)) throw error;
      this.drops.malformed++;
    }
  }

  /** RTCP that bears the secret of a leg with a key has to be under that key. Speech is never decrypted. */
  #decrypt(datagram: Datagram): Datagram | undefined {
    const { octets, isAuthentic } = datagram;
    const leg = !isAuthentic && isRtcp(octets) ? this.#addresses.withSecret(u32(octets, 4)) : undefined;
    if (!leg?.floorKeys) return datagram;
    const opened = leg.floorKeys.open(octets);
    if (opened?.isNewKey) {
      // It could not read what it was told under the key before.
      leg.told = undefined;
      this.#callOfLeg.get(leg.id)?.refresh(leg);
    }
    return opened && { ...datagram, octets: opened.rtcp, isAuthentic: true };
  }

  /** False if the packet is from no leg whose SDP we have. */
  #deliver(datagram: Datagram): boolean {
    const { octets, channel } = datagram;
    // An empty datagram is a keep-alive (RFC 6263 4.1), and so is RTP or RTCP that we have no use for.
    const rtcp = isRtcp(octets) ? decodeRtcp(octets)[0] : undefined;
    const rtp = rtcp || octets.length === 0 ? undefined : decodeRtp(octets);
    const messages = rtcp && channel === 'floor' ? decodeFloor(octets) : [];

    const sender = this.#addresses.identify(datagram, (rtp ?? rtcp)?.ssrc);
    const call = sender && this.#callOfLeg.get(sender.leg.id);
    const berth = sender && this.berths.occupiedBy(sender.leg);
    if (berth && rtcp) for (const message of MCPC.decode(octets)) berth.receive(message);
    if (!sender || !call) return berth !== undefined;
    const { leg, moved } = sender;
    if (leg.floorKeys && rtcp && !datagram.isAuthentic) {
      this.drops['not-authentic']++;
      return true;
    }
    if (moved) {
      if (channel === 'floor') leg.told = undefined;
      call.refresh(leg);
    }
    if (!leg.remote) return messages.length === 0 && !rtp?.payload.length;
    for (const message of messages) call.onFloorMessage(leg, message);
    if (channel !== 'speech' || !rtp) return true;
    // Keep-alives may take sequence numbers too.
    const lost = leg.gaps.note(rtp.ssrc, rtp.sequence);
    const format = rtp.payload.length > 0 ? leg.formatOf(rtp.payloadType) : undefined;
    if (format) {
      this.frames.received++;
      this.frames.lost += lost;
    }
    if (leg.standIn) this.phones.get(leg.id)?.receive(rtp, format);
    else if (format) call.onVoice(leg, octets, format, rtp.payload.length);
    return true;
  }

  #holdOrDrop(datagram: Datagram, at = this.#options.clock.now()): void {
    if (this.#unanswered.get(datagram.address.host).size > 0) {
      if (this.#early.push({ datagram, at }) <= EARLY.packets) return;
      this.#early.shift();
    }
    this.drops['unknown-source']++;
  }

  #callFor(request: { call: string; group: string; format: VoiceFormat; queueing: boolean; duplex?: boolean }): Call {
    const { call: id, group, format, queueing, duplex } = request;
    const known = this.#calls.get(id);
    if (known && !known.isOver) return known;
    const { clock, outlet, transcoder, onAccess } = this.#options;
    const join = (listener: CallListener): CallLink => this.#options.joinCall(id, group, listener);
    const options = { clock, outlet, transcoder, format, join, onAccess, drops: this.drops };
    const call = duplex
      ? new DuplexCall(id, options)
      : new EdgeCall(id, { ...options, queueing, intake: this.#intake, ssrc: this.#options.randomSsrc() });
    this.#calls.set(id, call);
    return call;
  }

  #forgetIfOver(call: Call): void {
    if (call.isOver && this.#calls.get(call.id) === call) this.#calls.delete(call.id);
  }

  #newLeg(plan: LegPlan, offered: [VoiceFormat, ...VoiceFormat[]]): Leg {
    let secret = this.#options.randomSsrc();
    while (this.#addresses.withSecret(secret)) secret = this.#options.randomSsrc();
    const leg = new Leg(plan, this.#chooseLane(plan), secret, this.#options.randomSsrc(), offered);
    this.#legsOfUser.add(plan.user, leg);
    this.#addresses.add(leg);
    if (plan.remote) this.#addresses.describe(leg, plan.signallingHost, plan.remote);
    else this.#unanswered.add(plan.signallingHost, leg);
    return leg;
  }

  /** The leg of the call before may still be closing, and must send no more. */
  #seat(berth: Berth, leg: Leg): void {
    const before = berth.occupant;
    this.berths.seat(berth, leg);
    before.connected = false;
    this.#callOfLeg.get(before.id)?.refresh(before);
  }

  /** A leg may be left from a call that died with its owner while it was being set up. */
  #abandon(id: string): void {
    const call = this.#callOfLeg.get(id);
    const leg = call?.legs.get(id);
    if (call && leg) this.#removeLeg(call, leg);
  }

  #removeLeg(call: Call, leg: Leg): void {
    if (!this.#callOfLeg.delete(leg.id)) return;
    const berth = this.berths.occupiedBy(leg);
    if (berth) this.#seat(berth, berth.keeper);
    this.phones.remove(leg);
    this.#forgetLeg(leg);
    call.remove(leg);
    this.#forgetIfOver(call);
  }

  #forgetLeg(leg: Leg): void {
    this.#legsOfUser.delete(leg.plan.user, leg);
    this.#unanswered.delete(leg.plan.signallingHost, leg);
    this.#addresses.remove(leg);
  }

  /**
   * The first lane, which keeps a frame to one system call, unless packets there could be mistaken: for those of
   * another call of this user from the same port, or for those of a neighbour behind the same NAT.
   */
  #chooseLane({ user, signallingHost, behindNat }: LegPlan): number {
    const rivals = new Array<number>(this.#options.lanes).fill(0);
    const neighbours = behindNat ? this.#addresses.unlocatedAt(signallingHost) : [];
    for (const { lane } of [...this.#legsOfUser.get(user), ...neighbours]) rivals[lane] = (rivals[lane] ?? 0) + 1;
    return rivals.indexOf(Math.min(...rivals));
  }
}
