import { DENY_CAUSES, type FloorMessage, type RtpPacket, type VoiceFormat } from '@mcptt/rtp';
import { readSessionIdentity } from '@mcptt/signalling';
import type { Clock, Millis } from '@mcptt/time';
import type { CallEnd, CallInfo, CallSignalling, Delivery, Distress, SignallingListener } from '../call/call-info.js';
import type { CallMedia, MediaListener } from '../call/media-path.js';
import { McpttError } from '../errors.js';
import type { Leg } from '../signalling/leg.js';

/** A bearer runs behind unicast by its scheduling period. This is more than any that is used for voice. */
export const BEARER_LAG_MS = 300;

const SESSION_LOST_REWIND_MS = 1000;

/** Gives a call that has no leg one, by a rejoin, and with it what was said in the last `rewindMs`. */
export type Rejoin = (route: Route, rewindMs: Millis) => Promise<void>;

/** How one call reaches this client: by its own leg, from a broadcast bearer, or by both. The `Call` sees no difference. */
export class Route implements CallSignalling {
  readonly media: CallMedia = {
    listen: (listener) => (this.#ears = listener),
    sendFloor: (message) => this.#sendFloor(message),
    sendRtp: (packet) =>
      this.leg?.media?.sendRtp({
        ...packet,
        payloadType: this.leg.agreement?.format.payloadType ?? packet.payloadType,
      }),
    close: () => this.#close(),
  };
  leg: Leg | undefined;
  delivery: Delivery = 'broadcast';
  /** The server has never invited us, and so does not mind if we give our leg up. */
  isUninvited = true;
  /** Its leg has another format than the bearer, or another numbering of the floor since it has been in another call. */
  isUnicastOnly = false;
  /** What the bearer says about asking for the floor. */
  requests: 'allowed' | 'not-yet' | 'never' = 'allowed';
  /** When we last had a use for the leg. */
  usedAt: Millis = -Infinity;
  state: 'active' | 'ended' | 'hung-up' = 'active';
  #ears: MediaListener | undefined;
  #listener: SignallingListener | undefined;
  #endedBy: CallEnd | undefined;
  #isPressing = false;
  #ownSsrc: number | undefined;
  #rejoining: Promise<void> | undefined;
  /** The last floor message that found no leg. */
  #unsent: FloorMessage | undefined;

  constructor(
    public info: CallInfo,
    readonly format: VoiceFormat,
    private readonly clock: Clock,
    private readonly rejoin: Rejoin,
  ) {}

  get callId(): string | undefined {
    return readSessionIdentity(this.info.session)?.call;
  }

  get isPressing(): boolean {
    return this.#isPressing;
  }

  /** The leg has been answered. */
  attach(leg: Leg): void {
    const { media, agreement } = leg;
    if (!media || !agreement) throw new McpttError('The call has no media.');
    if (this.state !== 'active') throw new McpttError('The call is over.');
    Object.assign(this, { leg, usedAt: this.clock.now() });
    this.isUnicastOnly ||= leg.isBorrowed;
    media.aim(agreement.server);
    this.#ownSsrc = media.ssrc;
    media.listen({
      onFloorMessage: (message) => {
        if (message.type === 'deny') this.#isPressing = false;
        this.#ears?.onFloorMessage(message);
      },
      onRtp: (packet) => packet.payloadType === agreement.format.payloadType && this.#play(packet),
    });
    let knownSecret = agreement.server.floor?.floorSsrc;
    leg.listen({
      onInfo: (info, by) => {
        // On another media edge the leg has the floor's own numbers again.
        const secret = leg.agreement?.server.floor?.floorSsrc;
        if (this.isUnicastOnly && secret !== knownSecret) this.#listener?.onNewFloor?.();
        knownSecret = secret;
        this.isUnicastOnly ||= readSessionIdentity(info.session)?.call !== this.callId;
        this.describe(
          { ...this.info, type: info.type, group: info.group, urgency: info.urgency, session: info.session },
          by,
        );
      },
      onEnded: (cause) => this.leg === leg && this.#onLegEnded(cause),
    });
    if (this.#unsent) media.sendFloor(this.#unsent);
    this.#unsent = undefined;
  }

  /** Gives the leg up, and stays in the call. */
  detach(): void {
    const { leg } = this;
    this.leg = undefined;
    leg?.media?.close();
    void leg?.hangUp();
  }

  needLeg(rewindMs = BEARER_LAG_MS): Promise<void> {
    this.usedAt = this.clock.now();
    if (this.leg) return Promise.resolve();
    return (this.#rejoining ??= this.rejoin(this, rewindMs).finally(() => (this.#rejoining = undefined)));
  }

  /** A bearer brings our own voice back to us. */
  hearRtp(packet: RtpPacket): void {
    if (packet.ssrc !== this.#ownSsrc) this.#play(packet);
  }

  /** Around a press of our own only the leg is believed, since the bearer tells of the past. */
  hearFloor(message: FloorMessage): void {
    const isOurs = message.type === 'taken' && message.talkerSsrc === this.#ownSsrc;
    const isBusy = this.leg && (this.#isPressing || this.clock.now() - this.usedAt < BEARER_LAG_MS);
    if (!isOurs && !isBusy) this.#ears?.onFloorMessage(message);
  }

  hearInterrupt(by: string | undefined): void {
    this.#listener?.onInterrupt?.(by);
  }

  describe(info: CallInfo, by?: string): void {
    const isNewFloor = !this.leg && info.session !== this.info.session;
    this.info = info;
    if (isNewFloor) this.#listener?.onNewFloor?.();
    this.#listener?.onInfo(info, by);
  }

  deliverBy(delivery: Delivery): void {
    if (delivery === this.delivery) return;
    this.delivery = delivery;
    this.#listener?.onDelivery?.(delivery);
  }

  end(cause: CallEnd): void {
    if (this.#endedBy) return;
    this.#endedBy = cause;
    this.#listener?.onEnded(cause);
  }

  listen(listener: SignallingListener): void {
    this.#listener = listener;
    if (this.#endedBy) listener.onEnded(this.#endedBy);
  }

  async declare(distress: Distress, isOn: boolean): Promise<void> {
    if (!this.leg) await this.needLeg();
    this.usedAt = this.clock.now();
    await this.leg?.declare(distress, isOn);
  }

  async hangUp(): Promise<void> {
    if (!this.#endedBy) this.state = 'hung-up';
    await this.leg?.hangUp();
  }

  #play(packet: RtpPacket): void {
    const { payloadType } = this.format;
    this.#ears?.onRtp(packet.payloadType === payloadType ? packet : { ...packet, payloadType });
  }

  #sendFloor(message: FloorMessage): void {
    if (message.type === 'request' || message.type === 'release') this.#isPressing = message.type === 'request';
    this.usedAt = this.clock.now();
    // The request is repeated until it is answered, and so goes once the pre-emptor has begun.
    if (message.type === 'request' && this.requests === 'not-yet') return;
    if (this.leg) return this.leg.media?.sendFloor(message);
    this.#unsent = message;
    if (message.type === 'release' || message.type === 'ack') return;
    const deny = (cause: number): void => {
      [this.#isPressing, this.#unsent] = [false, undefined];
      this.#ears?.onFloorMessage({ type: 'deny', reject: { cause } });
    };
    if (this.requests === 'never') queueMicrotask(() => deny(DENY_CAUSES['receive-only']));
    else this.needLeg().catch(() => deny(DENY_CAUSES['no-resources']));
  }

  #onLegEnded(cause: CallEnd): void {
    if (cause === 'server-lost' && this.leg?.isBorrowed) {
      // The pre-established session is gone, and the call may not be.
      this.leg = undefined;
      this.#listener?.onNewFloor?.();
      this.needLeg(SESSION_LOST_REWIND_MS).catch(() => this.end(cause));
    } else if (this.delivery === 'unicast') this.end(cause);
    // The BYE may have overtaken the bearer's last frames.
    else this.clock.after(BEARER_LAG_MS, () => this.end(cause));
  }

  #close(): void {
    if (this.state === 'active') this.state = 'ended';
    this.#ears = undefined;
    this.leg?.media?.close();
  }
}
