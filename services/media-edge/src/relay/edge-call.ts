import {
  type Burst,
  type BurstId,
  type FloorInput,
  type FloorNotice,
  type FloorRights,
  type FloorView,
  isLaterView,
  sameBurst,
  type VoiceFrame,
} from '@mcptt/contracts';
import {
  AckSource,
  FLOOR_SUBTYPES,
  type FloorPacket,
  QueuedPurpose,
  QueuedResult,
  REVOKE_CAUSES,
  samePayload,
  type VoiceFormat,
} from '@mcptt/rtp';
import type { Clock } from '@mcptt/time';
import { Audience } from './audience.js';
import { type Call, type CallOptions, KEEP_ALIVE_PAYLOAD_OCTETS } from './call.js';
import { FloorTeller } from './floor-teller.js';
import { type Frame, Voices } from './frame.js';
import { Gate } from './gate.js';
import type { Leg } from './leg.js';
import type { CallLink, CallListener, Drops, Intake } from './links.js';

/** T8, for a participant who sends without the floor. */
const REVOKE_INTERVAL_MS = 1000;
/** Frames that may wait for their grant: from another edge, which have overtaken it, or from a leg that has moved. */
const MAX_EARLY_FRAMES = 100;
const FOR_THE_ARBITER: FloorPacket['type'][] = ['request', 'release', 'queue-position-request', 'queued-requests'];

export interface EdgeCallOptions extends CallOptions {
  /** Ours, in the header of floor messages. */
  ssrc: number;
  queueing: boolean;
  intake: Intake;
}

/** This edge's share of one call: the per-participant half of floor control (TS 24.380 6.3.5), and the voice. */
export class EdgeCall implements Call, CallListener {
  readonly legs = new Map<string, Leg>();
  readonly format: VoiceFormat;
  readonly #link: CallLink;
  readonly #voices: Voices;
  readonly #audience: Audience;
  /** By leg, for the one or two talkers if they are ours. */
  readonly #gates = new Map<string, Gate>();
  readonly #teller: FloorTeller;
  readonly #clock: Clock;
  readonly #drops: Drops;
  readonly #intake: Intake;
  readonly #onAccess: CallOptions['onAccess'];
  #view: FloorView | undefined;
  /** The fence: nothing from an arbiter with a lower epoch is heeded. */
  #epoch = 0;
  readonly #early: VoiceFrame[] = [];

  constructor(
    readonly id: string,
    options: EdgeCallOptions,
  ) {
    const { clock, outlet, drops } = options;
    this.format = options.format;
    this.#voices = new Voices(options.transcoder);
    this.#clock = clock;
    this.#drops = drops;
    this.#intake = options.intake;
    this.#onAccess = options.onAccess;
    this.#teller = new FloorTeller(outlet, options.ssrc, options.queueing);
    this.#audience = new Audience(clock, outlet, this.#teller, drops);
    this.#link = options.join(this);
  }

  get view(): FloorView | undefined {
    return this.#view;
  }

  get isOver(): boolean {
    return this.legs.size === 0 && !this.#audience.hasLeavers;
  }

  add(leg: Leg): void {
    this.legs.set(leg.id, leg);
    this.#audience.add(leg, this.legs.get(leg.plan.replaces ?? ''));
    // It may come from another edge in mid-burst.
    for (const burst of burstsOf(this.#view)) if (burst.talker.leg === leg.id) this.#followGate(burst);
  }

  remove(leg: Leg): void {
    this.legs.delete(leg.id);
    this.#audience.remove(leg);
    this.#closeGate(leg.id);
    if (this.isOver) this.#link.leave();
  }

  async prepare(legs: Leg[]): Promise<string | undefined> {
    const caller = legs.find(({ plan }) => plan.implicitRequest);
    if (caller) {
      caller.isPressing = true;
      await this.#link.submit({ type: 'request', from: caller.contender });
    } else if (!this.#view) await this.#link.submit({ type: 'sync' });
    const talker = this.#view?.burst?.talker.leg;
    return talker !== undefined && this.#gates.get(talker)?.isOpen ? talker : undefined;
  }

  refresh(leg: Leg): void {
    this.#audience.refresh(leg);
  }

  setRights(leg: Leg, rights: FloorRights): void {
    leg.plan.rights = rights;
    this.#audience.reconsider();
    if (leg.isPressing || this.isSpeaking(leg)) this.#submit({ type: 'rights', from: leg.contender });
  }

  setDelivery(leg: Leg, isOnBearer: boolean, rewindMs: number | undefined): void {
    if (leg.isOnBearer === isOnBearer) return;
    leg.isOnBearer = isOnBearer;
    if (isOnBearer) this.#audience.reconsider();
    else this.#audience.resume(leg, rewindMs);
  }

  resync(): void {
    this.#submit({ type: 'sync' });
  }

  isSpeaking(leg?: Leg): boolean {
    return leg ? this.#gates.get(leg.id)?.isOpen === true : this.#view?.burst !== undefined;
  }

  owes(leg: Leg): boolean {
    return this.#audience.owes(leg);
  }

  ask(leg: Leg): void {
    this.#submit({ type: 'request', from: leg.contender });
  }

  /** Removes legs that move to another call. They hear the present burst until the returned function is called. */
  seeOff(legs: Leg[]): () => void {
    const end = this.#audience.seeOff(legs);
    for (const leg of legs) this.remove(leg);
    return () => {
      end();
      if (this.isOver) this.#link.leave();
    };
  }

  /** Tells a leg that has moved here how this floor stands. If it was talking, it now goes on or is revoked. */
  welcome(leg: Leg): void {
    const { held } = leg;
    leg.held = undefined;
    leg.connected = true;
    if (!held) return this.refresh(leg);
    const isGranted = this.isSpeaking(leg);
    leg.untold = undefined;
    if (isGranted) {
      // A Floor Taken from before its grant would make the handset stop.
      this.#audience.skipBacklog(leg);
      for (const { rtp, format } of held) this.onVoice(leg, rtp, format, Infinity);
    } else {
      this.#drops['no-floor'] += held.length;
      if (leg.isPressing) this.#revoke(leg, REVOKE_CAUSES['pre-empted']);
      leg.isPressing = false;
    }
    this.refresh(leg);
    if (!leg.isPressing) this.#submit({ type: 'release', leg: leg.id });
  }

  onVoice(leg: Leg, rtp: Uint8Array, format: VoiceFormat, payloadOctets: number): void {
    const gate = this.#gates.get(leg.id);
    if (leg.held) {
      if (leg.held.length < MAX_EARLY_FRAMES) leg.held.push({ rtp: Uint8Array.from(rtp), format });
      else this.#drops['no-floor']++;
    } else if (gate?.admit()) {
      const isForeign = !samePayload(format, this.format);
      this.#link.publish({ burst: gate.burst, rtp, format: isForeign ? format : undefined });
      const frame = this.#play(gate.burst, rtp, format);
      if (frame && isForeign) this.#broadcast(frame, gate);
    } else if (payloadOctets > KEEP_ALIVE_PAYLOAD_OCTETS) {
      this.#drops['no-floor']++;
      if (this.#clock.now() - leg.revokedAt >= REVOKE_INTERVAL_MS) this.#revoke(leg, REVOKE_CAUSES['no-permission']);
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
      leg.press(packet, this.#clock.now());
      // The answer is about the present, so the handset must have had the past.
      this.#audience.flush(leg);
      this.ask(leg);
    } else if (packet.type === 'release') {
      leg.isPressing = false;
      // The Release must not overtake the frames that we hold.
      if (!leg.held) this.#submit({ type: 'release', leg: leg.id });
    } else if (packet.type === 'queue-position-request') this.#submit({ type: 'queue-position', leg: leg.id });
    else if (packet.type === 'queued-requests' && packet.purpose === QueuedPurpose.cancel) {
      const refusal = { purpose: QueuedPurpose.result, result: QueuedResult.notAuthorised };
      if (leg.plan.rights.cancelsRequests) this.#submit({ type: 'cancel', leg: leg.id, users: packet.queuedUsers });
      else this.#teller.tell(leg, { type: 'queued-requests', ...refusal });
    }
  }

  onFrame({ burst, rtp, format = this.format }: VoiceFrame): void {
    if (this.#play(burst, rtp, format)) return;
    const isEarly = !this.#view || isLaterView({ epoch: burst.epoch, version: burst.number }, this.#view);
    if (isEarly && this.#early.length < MAX_EARLY_FRAMES)
      this.#early.push({ burst, rtp: Uint8Array.from(rtp), format });
    else this.#drops['stale-burst']++;
  }

  onNotice(notice: FloorNotice): void {
    const epoch = notice.type === 'view' ? notice.view.epoch : notice.epoch;
    if (epoch < this.#epoch) return;
    this.#epoch = epoch;
    if (notice.type === 'view') return this.#apply(notice.view);
    if (notice.type === 'recall') {
      if (this.#view) this.#submit({ type: 'recalled', view: this.#view });
      return;
    }
    const leg = this.legs.get(notice.leg);
    if (!leg) return;
    if (notice.type === 'tell') {
      leg.noteAnswer(notice.message, this.#clock.now());
      this.#teller.tell(leg, notice.message);
    } else if (this.#view && !leg.held && !this.owes(leg)) this.#teller.remind(leg, this.#view);
  }

  /** Undefined if the view has no such burst. */
  #play(id: BurstId, rtp: Uint8Array, format: VoiceFormat): Frame | undefined {
    const view = this.#view;
    const burst = sameBurst(id, view?.burst?.id) ? view?.burst : view?.overridden;
    if (!view || !burst || !sameBurst(id, burst.id)) return undefined;
    const frame = this.#voices.frameOf(burst.talker.leg, rtp, format);
    if (burst === view.burst) this.#audience.play(frame, view);
    else this.#audience.playOverridden(frame, view);
    return frame;
  }

  /** A bearer carries the call's format, whatever the talker sends. It never carries an overridden talker. */
  #broadcast(frame: Frame, gate: Gate): void {
    if (!sameBurst(gate.burst, this.#view?.burst?.id) || !this.#link.isBroadcast()) return;
    const release = gate.hold();
    frame.whenIn(this.format, (packets) => {
      for (const rtp of packets) this.#link.broadcast({ burst: gate.burst, rtp });
      release();
    });
  }

  #apply(view: FloorView): void {
    const before = this.#view;
    if (before && !isLaterView(view, before)) return;
    if (!sameBurst(view.burst?.id, before?.burst?.id)) {
      // A Deny is final, but any other message that is still waiting was about the floor as it used to be.
      for (const leg of this.legs.values()) if (leg.untold?.type !== 'deny') leg.untold = undefined;
    }
    this.#view = view;
    const bursts = burstsOf(view);
    for (const { id, talker, tailMs } of burstsOf(before)) {
      if (bursts.some((burst) => sameBurst(burst.id, id))) continue;
      this.#closeGate(talker.leg);
      // A burst with no tail was ended by the arbiter, and that has ended the press as well.
      const leg = this.legs.get(talker.leg);
      if (leg && tailMs === undefined && !leg.held) leg.isPressing = false;
    }
    for (const burst of bursts) if (this.legs.has(burst.talker.leg)) this.#followGate(burst);
    this.#teller.follow(view);
    this.#audience.show(view);
    if (view.burst && !sameBurst(view.burst.id, before?.burst?.id)) this.#timeGrant(view.burst);
    for (const frame of this.#early.splice(0)) this.onFrame(frame);
  }

  #timeGrant({ talker }: Burst): void {
    const access = this.legs.get(talker.leg)?.stopwatch.granted(this.#clock.now());
    if (access) this.#onAccess?.(access, talker.urgency ?? 'normal');
  }

  #followGate(burst: Burst): void {
    const { leg } = burst.talker;
    const gate = this.#gates.get(leg) ?? new Gate(burst.id, this.#clock, (input) => this.#submit(input), this.#intake);
    this.#gates.set(leg, gate);
    gate.follow(burst);
  }

  #closeGate(leg: string): void {
    this.#gates.get(leg)?.close();
    this.#gates.delete(leg);
  }

  #revoke(leg: Leg, cause: number): void {
    leg.revokedAt = this.#clock.now();
    this.#teller.tell(leg, { type: 'revoke', reject: { cause } });
  }

  #submit(input: FloorInput): void {
    void this.#link.submit(input);
  }
}

function burstsOf(view: FloorView | undefined): Burst[] {
  return [view?.burst, view?.overridden].filter((burst) => burst !== undefined);
}
