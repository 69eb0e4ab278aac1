import { type FloorRights, NO_BURST, type VoiceFrame } from '@mcptt/contracts';
import { u32, withPayloadType } from '@mcptt/rtp';
import { type Millis, Timers } from '@mcptt/time';
import { CATCH_UP_MS, REPLAY } from './audience.js';
import { type Call, type CallOptions, KEEP_ALIVE_PAYLOAD_OCTETS } from './call.js';
import type { Leg } from './leg.js';
import type { CallLink } from './links.js';

/** For each leg: `CATCH_UP_MS` of 20 ms frames. */
export const MAX_KEPT_FRAMES = 500;
/** With no Release to say so, this much silence shows that no frame is on its way. */
const QUIET_MS = 120;

/** This edge's share of a private call without floor control: each leg's voice goes to the other legs. */
export class DuplexCall implements Call {
  readonly legs = new Map<string, Leg>();
  readonly #options: CallOptions;
  readonly #link: CallLink;
  readonly #timers: Timers<`replay ${string}`>;
  /** What each leg has not been sent yet, oldest first. */
  readonly #kept = new Map<Leg, { rtp: Uint8Array; at: Millis }[]>();
  #lastFrame: { from?: Leg; at: Millis } = { at: -Infinity };

  constructor(
    readonly id: string,
    options: CallOptions,
  ) {
    this.#options = options;
    this.#timers = new Timers(options.clock);
    this.#link = options.join({ onFrame: ({ rtp }: VoiceFrame) => this.#play(rtp), onNotice: () => undefined });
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
    if (!leg.connected || !leg.addresses.speech) return;
    for (const { rtp } of kept.splice(0, REPLAY.frames)) this.#send(leg, rtp);
    if (kept.length > 0) this.#timers.start(`replay ${leg.id}`, REPLAY.everyMs, () => this.refresh(leg));
  }

  setRights(leg: Leg, rights: FloorRights): void {
    leg.plan.rights = rights;
  }

  resync(): void {
    // There is no floor to ask about.
  }

  onVoice(leg: Leg, rtp: Uint8Array, payloadOctets: number): void {
    if (payloadOctets <= KEEP_ALIVE_PAYLOAD_OCTETS) return;
    this.#link.publish({ burst: NO_BURST, rtp });
    this.#play(rtp, leg);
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

  #play(rtp: Uint8Array, from?: Leg): void {
    const at = this.#options.clock.now();
    this.#lastFrame = { from, at };
    for (const [leg, kept] of this.#kept) {
      // While a leg moves, it is on two edges.
      if (leg === from || (!from && leg.talkerSsrc === u32(rtp, 8))) continue;
      if (kept.length === 0 && leg.connected && leg.addresses.speech) this.#send(leg, rtp);
      else if (kept.push({ rtp: Uint8Array.from(rtp), at }) > MAX_KEPT_FRAMES) {
        kept.shift();
        this.#options.drops['listener-too-late']++;
      }
    }
  }

  #send({ lane, addresses: { speech: address }, payloadType }: Leg, rtp: Uint8Array): void {
    if (address)
      this.#options.outlet.send([{ lane, channel: 'speech', address, octets: withPayloadType(rtp, payloadType) }]);
  }
}
