import type { Contender, FloorView, LegPlan, RemoteMedia } from '@mcptt/contracts';
import type { FloorMessage } from '@mcptt/rtp';
import type { Millis } from '@mcptt/time';
import type { Address, Channel } from './links.js';

/** The most floor messages that one leg may pass to the arbiter, in any window of this length. */
const FLOOR_MESSAGE_LIMIT = { messages: 50, windowMs: 1000 };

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

  /** Offer and answer are complete, so the handset is ready for packets. */
  connected = false;
  closing = false;
  /** The view of the floor that the handset was last told. */
  told: FloorView | undefined;
  /** A message that came before the handset could be reached. */
  untold: FloorMessage | undefined;
  revokedAt: Millis = -Infinity;
  /** When its latest floor messages were passed to the arbiter, oldest first. */
  readonly #passedAt: Millis[] = [];

  constructor(
    readonly plan: LegPlan,
    readonly lane: number,
    readonly secretSsrc: number,
    readonly assignedSsrc: number,
    private readonly defaultPayloadType: number,
  ) {
    this.id = plan.leg;
    this.signallingHost = plan.signallingHost;
  }

  get payloadType(): number {
    return this.remote?.speech.formats[0]?.payloadType ?? this.defaultPayloadType;
  }

  /** An answer may number the codec otherwise than our offer did, and the handset may then send with either. */
  isSpeech(payloadType: number): boolean {
    return payloadType === this.payloadType || payloadType === this.defaultPayloadType;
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

  /** This leg as the arbiter sees it. `request` is absent if the request is implicit. */
  contender(request?: { priority?: number; ssrc: number }): Contender {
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
      queueing: rights.queueing && this.remote?.floor?.queueing === true,
      receiveOnly: rights.receiveOnly,
      ssrc: this.remote?.speech.ssrc ?? own ?? this.assignedSsrc,
    };
  }
}
