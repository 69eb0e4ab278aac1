import type { Contender, FloorRights, FloorView, LegPlan, RemoteMedia } from '@mcptt/contracts';
import { type FloorMessage, samePayload, type VoiceFormat } from '@mcptt/rtp';
import type { Millis } from '@mcptt/time';
import type { FloorKeys } from './floor-keys.js';
import { Gaps } from './gaps.js';
import type { Address, Channel, StandIn } from './links.js';
import { Numbering } from './numbering.js';
import { Stopwatch } from './stopwatch.js';

/** The most floor messages that one leg may pass to the arbiter, in any window of this length. */
const FLOOR_MESSAGE_LIMIT = { messages: 50, windowMs: 1000 };

function portsOf({ lane, secretSsrc, assignedSsrc, heardSsrc, numbering }: Leg): Partial<Leg> {
  return { lane, secretSsrc, assignedSsrc, heardSsrc, numbering };
}

/** One handset in one call. */
export class Leg {
  readonly id: string;
  signallingHost: string;
  /** The handset's SDP. */
  remote: RemoteMedia | undefined;
  /** Where the handset is, as far as we know. */
  readonly addresses: Partial<Record<Channel, Address>> = {};
  /** The SSRC in the packet that last showed where the handset is. */
  heardSsrc: number | undefined;

  /** Set in an encrypted call that has floor control. */
  floorKeys: FloorKeys | undefined;
  /** Set for an ordinary phone. */
  standIn: StandIn | undefined;
  /** Offer and answer are complete, so the handset is ready for packets. */
  connected = false;
  closing = false;
  /** It hears the call on a broadcast bearer. */
  isOnBearer = false;
  /** The view of the floor that the handset was last told. */
  told: FloorView | undefined;
  /** A message that came before the handset could be reached. */
  untold: FloorMessage | undefined;
  numbering = new Numbering();
  revokedAt: Millis = -Infinity;
  /** It has the floor or waits for it, as far as the messages that pass through this edge show. */
  isPressing = false;
  /** Set while a talker who has moved waits for the new floor: its frames so far. */
  held: { rtp: Uint8Array; format: VoiceFormat }[] | undefined;
  readonly gaps = new Gaps();
  readonly stopwatch = new Stopwatch();
  /** Its latest Floor Request. An implicit one has none. */
  #request: { priority?: number; ssrc: number } | undefined;
  /** When its latest floor messages were passed to the arbiter, oldest first. */
  readonly #passedAt: Millis[] = [];

  constructor(
    readonly plan: LegPlan,
    public lane: number,
    public secretSsrc: number,
    public assignedSsrc: number,
    /** What an invitation offers it, with the call's format first. */
    private readonly offered: readonly [VoiceFormat, ...VoiceFormat[]],
  ) {
    this.id = plan.leg;
    this.signallingHost = plan.signallingHost;
  }

  /** What it is sent. */
  get format(): VoiceFormat {
    return this.remote?.speech.formats[0] ?? this.offered[0];
  }

  /**
   * What a packet of its own is in, if that is speech. An answer may number a codec otherwise than our offer did, and
   * the handset may then send with either.
   */
  formatOf(payloadType: number): VoiceFormat | undefined {
    const agreed = this.remote?.speech.formats ?? [];
    for (const format of agreed) if (format.payloadType === payloadType) return format;
    // A phone has made the offer itself, and our number for a codec may be its number for the keys.
    const offered = this.standIn ? undefined : this.offered.find((format) => format.payloadType === payloadType);
    return offered && agreed.find((format) => samePayload(format, offered));
  }

  /** The SSRC that the handset should talk with: its own choice, if it has told us one. */
  get talkerSsrc(): number {
    return this.remote?.speech.ssrc ?? this.assignedSsrc;
  }

  /** Counts one more message for the arbiter, unless that would be too many. */
  admitFloorMessage(now: Millis): boolean {
    const { messages, windowMs } = FLOOR_MESSAGE_LIMIT;
    if (now - (this.#passedAt.at(-messages) ?? -Infinity) < windowMs) return false;
    if (this.#passedAt.push(now) > messages) this.#passedAt.shift();
    return true;
  }

  press(request: { priority?: number; ssrc: number }, now: Millis): void {
    this.stopwatch.asked(now, this.isPressing);
    this.#request = request;
    this.isPressing = true;
  }

  /** Takes note of a message from the arbiter. */
  noteAnswer({ type }: FloorMessage, now: Millis): void {
    // Frames that cross a Revoke on the air need no second one, with another cause.
    if (type === 'revoke') this.revokedAt = now;
    if (type === 'queue-position-info') this.stopwatch.queued();
    if ((type === 'deny' || type === 'revoke') && !this.held) this.isPressing = false;
  }

  /** Changes places with `other`, whose ports and numbers the handset knows. */
  swapPorts(other: Leg): void {
    const [ours, theirs] = [portsOf(this), portsOf(other)];
    Object.assign(this, theirs);
    Object.assign(other, ours);
    this.numbering.changeFloor();
  }

  /** Forgets the old floor. Until it is connected again, the new call keeps for it what it would be sent. */
  changeFloor(rights: FloorRights, now: Millis): void {
    Object.assign(this.plan, { rights, rewindMs: undefined });
    this.connected = this.isOnBearer = false;
    this.told = this.untold = undefined;
    this.numbering.changeFloor();
    // The last frames of a burst on the old floor are no offence on the new one.
    this.revokedAt = now;
  }

  /** This leg as the arbiter sees it. */
  get contender(): Contender {
    const request = this.#request;
    const { user, rights } = this.plan;
    const negotiated = this.remote?.floor?.priority;
    // TS 24.380 4.1.1.4: a priority in the request counts only if `mc_priority` was negotiated.
    const wanted = negotiated === undefined ? Infinity : Math.min(negotiated, request?.priority ?? Infinity);
    // Older clients put their RTP SSRC in the header. Newer ones put the secret there, which listeners must not see.
    const own = request?.ssrc === this.secretSsrc ? undefined : request?.ssrc;
    return {
      leg: this.id,
      user,
      priority: Math.min(rights.priority, wanted),
      urgency: rights.urgency,
      queueing: rights.queueing && (this.standIn?.mayQueue ?? this.remote?.floor?.queueing === true),
      receiveOnly: rights.receiveOnly,
      ssrc: this.remote?.speech.ssrc ?? own ?? this.assignedSsrc,
    };
  }
}
