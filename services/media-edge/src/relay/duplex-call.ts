import { type FloorRights, NO_BURST, type VoiceFrame } from '@mcptt/contracts';
import { samePayload, u32, type VoiceFormat } from '@mcptt/rtp';
import { type Millis, Timers } from '@mcptt/time';
import { CATCH_UP_MS, REPLAY, TRANSCODED_AHEAD } from './audience.js';
import { type Call, type CallOptions, KEEP_ALIVE_PAYLOAD_OCTETS } from './call.js';
import { sendTo } from './fan-out.js';
import { type Frame, Voices } from './frame.js';
import type { Leg } from './leg.js';
import type { CallLink } from './links.js';

/** For each leg: `CATCH_UP_MS` of 20 ms frames. */
export const MAX_KEPT_FRAMES = 500;
/** With no Release to say so, this much silence shows that no frame is on its way. */
const QUIET_MS = 120;
/** Names the party on another edge. No leg has this id. */
const ELSEWHERE = '';

/** This edge's share of a private call without floor control: each leg's voice goes to the other legs. */
export class DuplexCall implements Call {
  readonly legs = new Map<string, Leg>();
  readonly format: VoiceFormat;
  readonly #voices: Voices;
  readonly #options: CallOptions;
  readonly #link: CallLink;
  readonly #timers: Timers<`replay ${string}`>;
  /** What each leg has not been sent yet, oldest first. */
  readonly #kept = new Map<Leg, { frame: Frame; at: Millis }[]>();
  /** Legs whose next frame is with the transcoder. */
  readonly #waiting = new Set<Leg>();
  #lastFrame: { from?: Leg; at: Millis } = { at: -Infinity };

  constructor(
    readonly id: string,
    options: CallOptions,
  ) {
    this.format = options.format;
    this.#voices = new Voices(options.transcoder);
    this.#options = options;
    this.#timers = new Timers(options.clock);
    this.#link = options.join({
      onFrame: ({ rtp, format = this.format }: VoiceFrame) => this.#play(rtp, format),
      onNotice: () => undefined,
    });
  }

  get isOver(): boolean {
    return this.legs.size === 0;
  }

  add(leg: Leg): void {
    const predecessor = this.legs.get(leg.plan.replaces ?? '');
    this.legs.set(leg.id, leg);
    this.#kept.set(leg, [...((predecessor && this.#kept.get(predecessor)) ?? [])]);
  }

  remove(leg: Leg): void {
    this.legs.delete(leg.id);
    this.#kept.delete(leg);
    this.#timers.stop(`replay ${leg.id}`);
    if (this.isOver) this.#link.leave();
  }

  prepare(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  refresh(leg: Leg): void {
    const kept = this.#kept.get(leg) ?? [];
    if (!this.owes(leg)) this.#options.drops['listener-too-late'] += kept.splice(0).length;
    if (!leg.connected || !leg.addresses.speech || this.#waiting.has(leg)) return;
    for (const { frame } of kept.slice(0, TRANSCODED_AHEAD)) frame.in(leg.format);
    for (const { frame } of kept.slice(0, REPLAY.frames)) {
      const packets = frame.in(leg.format);
      if (!packets) {
        this.#waiting.add(leg);
        return frame.whenIn(leg.format, () => this.#waiting.delete(leg) && this.refresh(leg));
      }
      kept.shift();
      sendTo(this.#options.outlet, leg, packets);
    }
    if (kept.length > 0) this.#timers.start(`replay ${leg.id}`, REPLAY.everyMs, () => this.refresh(leg));
  }

  setRights(leg: Leg, rights: FloorRights): void {
    leg.plan.rights = rights;
  }

  resync(): void {
    // There is no floor to ask about.
  }

  onVoice(leg: Leg, rtp: Uint8Array, format: VoiceFormat, payloadOctets: number): void {
    if (payloadOctets <= KEEP_ALIVE_PAYLOAD_OCTETS) return;
    this.#link.publish({ burst: NO_BURST, rtp, format: samePayload(format, this.format) ? undefined : format });
    this.#play(rtp, format, leg);
  }

  onFloorMessage(): void {
    this.#options.drops['no-floor']++;
  }

  isSpeaking(leg?: Leg): boolean {
    const { from, at } = this.#lastFrame;
    return (!leg || leg === from) && this.#options.clock.now() - at < QUIET_MS;
  }

  owes(leg: Leg): boolean {
    const newest = this.#kept.get(leg)?.at(-1);
    return newest !== undefined && this.#options.clock.now() - newest.at < CATCH_UP_MS;
  }

  #play(rtp: Uint8Array, format: VoiceFormat, from?: Leg): void {
    const [at, ssrc] = [this.#options.clock.now(), u32(rtp, 8)];
    const frame = this.#voices.frameOf(from?.id ?? ELSEWHERE, rtp, format);
    this.#lastFrame = { from, at };
    for (const [leg, kept] of this.#kept) {
      // While a leg moves, it is on two edges.
      if (leg === from || (!from && leg.talkerSsrc === ssrc)) continue;
      if (kept.push({ frame, at }) === 1) this.refresh(leg);
      else if (kept.length > MAX_KEPT_FRAMES) {
        kept.shift();
        this.#options.drops['listener-too-late']++;
      }
    }
  }
}
