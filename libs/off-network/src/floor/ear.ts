import type { RtpPacket } from '@mcptt/rtp';
import { type Clock, type Millis, Timers } from '@mcptt/time';
import { beats, type Claim } from './claims.js';

/** A talker who has not been heard for this long is gone. */
export const T203 = 4000;
/** A talker who has paused for this long gives way to another who is heard, in case the hand-over was lost. */
const PAUSE_MS = 160;
/** The last packets of a talker may trail their Release or Granted by this much. */
const TRAIL_MS = 250;
const MAX_HELD = 16;
const MAX_NAMES = 64;

export interface EarListener {
  onTaken(user: string, ssrc: number): void;
  onIdle(): void;
  onRtp(packet: RtpPacket): void;
  /** The floor has passed to another handset, or with `undefined` to nobody. */
  onChange(ssrc: number | undefined): void;
}

interface Talker {
  ssrc: number;
  /** Unknown until a floor message of theirs has come. */
  claim: Claim | undefined;
  heardAt: Millis;
}

/** Who else has the floor, as far as this handset can tell. Of two who talk at once, it plays one. */
export class Ear {
  readonly #timers: Timers<'T203'>;
  /** By SSRC, what each has last asked with. */
  readonly #claims = new Map<number, Claim>();
  #talker: Talker | undefined;
  #finished: { ssrc: number; until: Millis } | undefined;
  /** The latest voice of others than the talker, one of whom may turn out to have the floor. */
  #held: { packet: RtpPacket; at: Millis }[] = [];

  constructor(
    private readonly clock: Clock,
    private readonly delayMs: () => Millis,
    private readonly listener: EarListener,
  ) {
    this.#timers = new Timers(clock);
  }

  /** The SSRC. */
  get talker(): number | undefined {
    return this.#talker?.ssrc;
  }

  /** Whether a packet of theirs is only the tail of a burst that is over. */
  isTrailing(ssrc: number): boolean {
    return this.#finished?.ssrc === ssrc && this.clock.now() < this.#finished.until;
  }

  noteRequest(claim: Claim): void {
    if (this.#finished?.ssrc === claim.ssrc) this.#finished = undefined;
    this.#claims.delete(claim.ssrc);
    this.#claims.set(claim.ssrc, claim);
    const [oldest = 0] = this.#claims.keys();
    if (this.#claims.size > MAX_NAMES) this.#claims.delete(oldest);
  }

  hearVoice(packet: RtpPacket): void {
    const { ssrc } = packet;
    if (this.#talker?.ssrc === ssrc) this.#talker.heardAt = this.clock.now();
    else if (!this.isTrailing(ssrc)) {
      if (!this.#isFree) return this.#hold(packet);
      this.follow(ssrc, this.#claims.get(ssrc));
    }
    this.listener.onRtp(packet);
  }

  hearTaken(claim: Claim): void {
    const { ssrc, claim: theirs } = this.#talker ?? {};
    if (this.isTrailing(claim.ssrc)) return;
    this.noteRequest(claim);
    if (ssrc === claim.ssrc || this.#isFree || !theirs || beats(claim, theirs)) this.follow(claim.ssrc, claim);
  }

  hearRelease(ssrc: number): void {
    this.#held = this.#held.filter(({ packet }) => packet.ssrc !== ssrc);
    if (this.#talker?.ssrc === ssrc) this.#lose();
  }

  follow(ssrc: number, claim: Claim | undefined): void {
    const before = this.#talker;
    const isNew = before?.ssrc !== ssrc;
    if (isNew) this.forget();
    this.#talker = { ssrc, claim, heardAt: this.clock.now() };
    if (claim && (isNew || !before.claim)) this.listener.onTaken(claim.user, ssrc);
    if (!isNew) return;
    if (this.#finished?.ssrc === ssrc) this.#finished = undefined;
    this.#watch();
    const since = this.clock.now() - 2 * PAUSE_MS;
    for (const { packet, at } of this.#held.splice(0))
      if (packet.ssrc === ssrc && at > since) this.listener.onRtp(packet);
    this.listener.onChange(ssrc);
  }

  /** The talker has given the floor to another, or we have taken it. */
  forget(ssrc = this.#talker?.ssrc): void {
    if (ssrc !== undefined) this.#finished = { ssrc, until: this.clock.now() + TRAIL_MS + this.delayMs() };
    this.#talker = undefined;
    this.#timers.stopAll();
  }

  get #isFree(): boolean {
    return !this.#talker || this.clock.now() - this.#talker.heardAt > PAUSE_MS + this.delayMs();
  }

  #hold(packet: RtpPacket): void {
    if (this.#held.push({ packet, at: this.clock.now() }) > MAX_HELD) this.#held.shift();
  }

  #watch(): void {
    const left = (this.#talker?.heardAt ?? 0) + T203 - this.clock.now();
    if (left > 0) this.#timers.start('T203', left, () => this.#watch());
    else this.#lose();
  }

  #lose(): void {
    this.forget();
    this.listener.onIdle();
    this.listener.onChange(undefined);
  }
}
