import { type FloorNotice, type FloorView, isLaterView, sameBurst, type VoiceFrame } from '@mcptt/contracts';
import { AckSource, FLOOR_SUBTYPES, type FloorPacket, REVOKE_CAUSES } from '@mcptt/rtp';
import type { Clock } from '@mcptt/time';
import { Audience } from './audience.js';
import { FloorTeller } from './floor-teller.js';
import { Gate } from './gate.js';
import type { Leg } from './leg.js';
import type { CallLink, CallListener, Drops, Outlet } from './links.js';

/** T8, for a participant who sends without the floor. */
const REVOKE_INTERVAL_MS = 1000;
/** Frames from another edge that may wait for the grant that they have overtaken. */
const MAX_EARLY_FRAMES = 100;
/** An AMR-WB payload that says "no data" is this short. Some clients send it to keep their NAT open. */
const KEEP_ALIVE_PAYLOAD_OCTETS = 2;
const FOR_THE_ARBITER: readonly FloorPacket['type'][] = ['request', 'release', 'queue-position-request'];

export interface EdgeCallOptions {
  clock: Clock;
  outlet: Outlet;
  drops: Drops;
  /** Ours, in the header of floor messages. */
  ssrc: number;
  queueing: boolean;
  join(listener: CallListener): CallLink;
}

/** This edge's share of one call: the per-participant half of floor control (TS 24.380 6.3.5), and the voice. */
export class EdgeCall implements CallListener {
  readonly legs = new Map<string, Leg>();
  readonly link: CallLink;
  readonly audience: Audience;
  readonly #gate: Gate;
  readonly #teller: FloorTeller;
  readonly #clock: Clock;
  readonly #drops: Drops;
  #view: FloorView | undefined;
  /** The fence: nothing from an arbiter with a lower epoch is heeded. */
  #epoch = 0;
  #early: VoiceFrame[] = [];

  constructor(
    readonly id: string,
    options: EdgeCallOptions,
  ) {
    const { clock, outlet, drops } = options;
    this.#clock = clock;
    this.#drops = drops;
    this.#teller = new FloorTeller(outlet, options.ssrc, options.queueing);
    this.audience = new Audience(clock, outlet, this.#teller, drops);
    this.#gate = new Gate(clock, (input) => void this.link.submit(input));
    this.link = options.join(this);
  }

  get view(): FloorView | undefined {
    return this.#view;
  }

  /** The leg on this edge whose voice may pass. */
  get talker(): string | undefined {
    return this.#gate.talker;
  }

  add(leg: Leg): void {
    this.legs.set(leg.id, leg);
    this.audience.add(leg, this.legs.get(leg.plan.replaces ?? ''));
  }

  remove(leg: Leg): void {
    this.legs.delete(leg.id);
    this.audience.remove(leg);
    if (this.legs.size > 0) return;
    this.#gate.close();
    this.link.leave();
  }

  onVoice(leg: Leg, rtp: Uint8Array, payloadOctets: number): void {
    const burst = this.#gate.admit(leg.id);
    if (burst && this.#view) {
      this.link.publish({ burst, rtp });
      this.audience.play(rtp, this.#view);
    } else if (payloadOctets > KEEP_ALIVE_PAYLOAD_OCTETS) {
      this.#drops['no-floor']++;
      if (this.#clock.now() - leg.revokedAt < REVOKE_INTERVAL_MS) return;
      leg.revokedAt = this.#clock.now();
      this.#teller.tell(leg, { type: 'revoke', reject: { cause: REVOKE_CAUSES['no-permission'] } });
    }
  }

  onFloorMessage(leg: Leg, packet: FloorPacket): void {
    if (leg.closing) return;
    // An arbiter serves many calls, and one handset must not keep it busy. With no Ack, the message will be repeated.
    if (FOR_THE_ARBITER.includes(packet.type) && !leg.admitFloorMessage(this.#clock.now())) {
      this.#drops['too-many-messages']++;
      return;
    }
    if (packet.ackRequired) {
      this.#teller.tell(leg, { type: 'ack', source: AckSource.controlling, acknowledges: FLOOR_SUBTYPES[packet.type] });
    }
    if (packet.type === 'request') {
      // The answer is about the present, so the handset must have had the past.
      this.audience.catchUp(leg, Infinity);
      void this.link.submit({ type: 'request', from: leg.contender(packet) });
    } else if (packet.type === 'release') void this.link.submit({ type: 'release', leg: leg.id });
    else if (packet.type === 'queue-position-request') void this.link.submit({ type: 'queue-position', leg: leg.id });
  }

  onFrame(frame: VoiceFrame): void {
    const view = this.#view;
    if (view && sameBurst(frame.burst, view.burst?.id)) this.audience.play(frame.rtp, view);
    else if (view && !isLaterView({ epoch: frame.burst.epoch, version: frame.burst.number }, view))
      this.#drops['stale-burst']++;
    else if (this.#early.length < MAX_EARLY_FRAMES) this.#early.push({ ...frame, rtp: Uint8Array.from(frame.rtp) });
    else this.#drops['stale-burst']++;
  }

  onNotice(notice: FloorNotice): void {
    const epoch = notice.type === 'view' ? notice.view.epoch : notice.epoch;
    if (epoch < this.#epoch) return;
    this.#epoch = epoch;
    if (notice.type === 'view') return this.#apply(notice.view);
    if (notice.type === 'recall') {
      if (this.#view) void this.link.submit({ type: 'recalled', view: this.#view });
      return;
    }
    const leg = this.legs.get(notice.leg);
    if (leg && notice.type === 'tell') this.#teller.tell(leg, notice.message);
    else if (leg && this.#view && !this.audience.owes(leg)) this.#teller.remind(leg, this.#view);
  }

  #apply(view: FloorView): void {
    if (this.#view && !isLaterView(view, this.#view)) return;
    if (!sameBurst(view.burst?.id, this.#view?.burst?.id)) {
      // A Deny is final, but any other message that is still waiting was about the floor as it used to be.
      for (const leg of this.legs.values()) if (leg.untold?.type !== 'deny') leg.untold = undefined;
    }
    this.#view = view;
    this.#gate.follow(view.burst && this.legs.has(view.burst.talker.leg) ? view.burst : undefined);
    this.audience.show(view);
    for (const frame of this.#early.splice(0)) this.onFrame(frame);
  }
}
