import { type BurstId, type FloorView, sameBurst } from '@mcptt/contracts';
import { withPayloadType } from '@mcptt/rtp';
import { type Clock, type Millis, Timers } from '@mcptt/time';
import type { FloorTeller } from './floor-teller.js';
import type { Leg } from './leg.js';
import type { Drops, Outlet } from './links.js';

/** How long speech is kept for a listener who cannot be reached yet. One who takes longer joins live. */
export const CATCH_UP_MS = 10_000;
const MAX_BACKLOG_FRAMES = 1500;
/** So many are kept even if nobody is behind, for a listener who loses a bearer: five seconds of speech. */
const HISTORY_FRAMES = 250;
/** Five times as fast as speech: quick to catch up, and too slow to overrun a socket's buffer. */
export const REPLAY = { frames: 5, everyMs: 20 };

type FanOut = (rtp: Uint8Array) => void;

interface KeptFrame {
  rtp: Uint8Array;
  view: FloorView;
  at: Millis;
}

/** The listeners of one call on this edge. Each gets every frame from the moment that its leg was opened, in order. */
export class Audience {
  readonly #live = new Set<Leg>();
  /** Those who have frames to come from the backlog, each with the number of its next one. */
  readonly #behind = new Map<Leg, number>();
  #backlog: KeptFrame[] = [];
  /** The number of `backlog[0]`. */
  #first = 0;
  #view: FloorView | undefined;
  /** One for each stream, rebuilt only when the listeners or the talkers change. */
  #fanOuts: { burst?: FanOut; overridden?: FanOut } = {};
  /** Legs that have moved to another call, and hear a little more of the burst that they were hearing. */
  readonly #leavers = new Set<{ burst: BurstId | undefined; fanOut: FanOut }>();
  readonly #timers: Timers<'replay' | `announce ${string}`>;

  constructor(
    private readonly clock: Clock,
    private readonly outlet: Outlet,
    private readonly teller: FloorTeller,
    private readonly drops: Drops,
  ) {
    this.#timers = new Timers(clock);
  }

  get #end(): number {
    return this.#first + this.#backlog.length;
  }

  get hasLeavers(): boolean {
    return this.#leavers.size > 0;
  }

  /** Who hears what may have changed. */
  reconsider(): void {
    this.#fanOuts = {};
  }

  /** Sends these legs what they are owed, and then the present burst until the returned function is called. */
  seeOff(legs: Leg[]): () => void {
    for (const leg of legs) if (this.owes(leg)) this.catchUp(leg, Infinity);
    const burst = this.#view?.burst;
    const leavers = { burst: burst?.id, fanOut: this.#fanOutTo(legs, burst?.talker.leg) };
    this.#leavers.add(leavers);
    return () => this.#leavers.delete(leavers);
  }

  add(leg: Leg, predecessor?: Leg): void {
    this.#behind.set(
      leg,
      Math.min((predecessor && this.#behind.get(predecessor)) ?? Infinity, this.#rewound(leg.plan.rewindMs)),
    );
  }

  /** The leg has its own copy again, from this long ago. */
  resume(leg: Leg, rewindMs: Millis | undefined): void {
    if (this.#live.has(leg)) this.#behind.set(leg, this.#rewound(rewindMs));
    leg.told = undefined;
    this.refresh(leg);
  }

  remove(leg: Leg): void {
    if (this.#live.delete(leg)) this.reconsider();
    this.#behind.delete(leg);
    this.#timers.stop(`announce ${leg.id}`);
    if (this.#behind.size === 0) this.#timers.stop('replay');
  }

  /** Whether speech is still waiting for this leg. */
  owes(leg: Leg): boolean {
    const next = this.#behind.get(leg);
    const oldest = next === undefined ? undefined : this.#backlog[next - this.#first];
    return oldest !== undefined && this.clock.now() - oldest.at < CATCH_UP_MS;
  }

  /** To be called when a leg has connected, or its address has changed. */
  refresh(leg: Leg): void {
    if (this.#live.delete(leg)) this.reconsider();
    if (!this.owes(leg)) this.skipBacklog(leg);
    if (!leg.connected || !leg.addresses.speech) this.#announceTo(leg);
    else if (leg.addresses.floor || !this.owes(leg)) this.catchUp(leg, REPLAY.frames);
    // The keep-alive that shows the floor port is likely just behind, and Floor Taken should precede the speech.
    else this.#replaySoon();
  }

  show(view: FloorView): void {
    const isNewTalker = (stream: 'burst' | 'overridden'): boolean =>
      view[stream]?.talker.leg !== this.#view?.[stream]?.talker.leg;
    if (isNewTalker('burst') || isNewTalker('overridden')) this.reconsider();
    this.#view = view;
    const all = [...this.#live, ...[...this.#behind.keys()].filter((leg) => leg.connected && !this.owes(leg))];
    // The talker first, whose access time must not grow with the audience.
    const isTalker = (leg: Leg): boolean => leg.id === view.burst?.talker.leg;
    const talker = all.find(isTalker) ?? [...this.#behind.keys()].find((leg) => leg.connected && isTalker(leg));
    if (talker) {
      this.catchUp(talker, Infinity);
      // What cannot be sent now is given up, since its Floor Taken would come later and take the grant away.
      if (this.owes(talker)) this.skipBacklog(talker);
      this.teller.announce([talker], view);
    }
    // One on a bearer hears of the floor there, unless it is their own floor.
    const isTold = (leg: Leg): boolean =>
      !leg.isOnBearer ||
      leg.isPressing ||
      [leg.told?.burst, leg.told?.overridden].some((burst) => burst?.talker.leg === leg.id);
    this.teller.announce(all.filter(isTold), view);
  }

  /** A frame of the burst that was last shown. */
  play(rtp: Uint8Array, view: FloorView): void {
    (this.#fanOuts.burst ??= this.#fanOutTo(
      [...this.#live].filter(({ isOnBearer }) => !isOnBearer),
      view.burst?.talker.leg,
    ))(rtp);
    for (const { burst, fanOut } of this.#leavers) if (sameBurst(burst, view.burst?.id)) fanOut(rtp);
    this.#keep({ rtp: Uint8Array.from(rtp), view, at: this.clock.now() });
  }

  /** A frame of the talker who has been overridden. It is not kept for those who are behind. */
  playOverridden(rtp: Uint8Array, { overridden }: FloorView): void {
    if (!overridden?.audible) return;
    this.#fanOuts.overridden ??= this.#fanOutTo(
      [...this.#live].filter(({ plan }) => plan.rights.hearsLosingAudio),
      overridden.talker.leg,
    );
    this.#fanOuts.overridden(rtp);
  }

  /** Sends up to `limit` frames of the backlog, each burst after its Floor Taken. */
  catchUp(leg: Leg, limit: number): void {
    const next = this.#behind.get(leg);
    const address = leg.addresses.speech;
    if (next === undefined || !leg.connected || !address) return;
    const frames = this.#backlog.slice(next - this.#first, next - this.#first + limit);
    for (const { rtp, view } of frames) {
      if (view.burst?.talker.leg === leg.id) continue;
      this.teller.announce([leg], view);
      this.outlet.send([{ lane: leg.lane, channel: 'speech', address, octets: withPayloadType(rtp, leg.payloadType) }]);
    }
    if (next + frames.length < this.#end) {
      this.#behind.set(leg, next + frames.length);
      this.#replaySoon();
      return;
    }
    this.remove(leg);
    this.#live.add(leg);
    this.reconsider();
    // The two channels are two sockets, and an Idle sent with the last frames could be read before them.
    // A Taken cannot wait, since the frames of its burst now come live.
    if (frames.length === 0 || this.#view?.burst) this.#announceTo(leg);
    else this.#timers.start(`announce ${leg.id}`, REPLAY.everyMs, () => this.#announceTo(leg));
  }

  skipBacklog(leg: Leg): void {
    this.drops['listener-too-late'] += this.#end - (this.#behind.get(leg) ?? this.#end);
    this.#behind.set(leg, this.#end);
  }

  #announceTo(leg: Leg): void {
    if (this.#view && leg.connected && !this.owes(leg)) this.teller.announce([leg], this.#view);
    if (leg.untold) this.teller.tell(leg, leg.untold);
  }

  #replaySoon(): void {
    if (this.#timers.isRunning('replay')) return;
    this.#timers.start('replay', REPLAY.everyMs, () => {
      for (const leg of [...this.#behind.keys()]) this.catchUp(leg, REPLAY.frames);
    });
  }

  #keep(frame: KeptFrame): void {
    this.#backlog.push(frame);
    const limit = this.#behind.size > 0 ? MAX_BACKLOG_FRAMES : 1.5 * HISTORY_FRAMES;
    if (this.#backlog.length < limit) return;
    const keepFrom = this.#end - (2 * limit) / 3;
    for (const [leg, next] of this.#behind) if (next < keepFrom) this.skipBacklog(leg);
    this.#backlog = this.#backlog.slice(keepFrom - this.#first);
    this.#first = keepFrom;
  }

  #fanOutTo(legs: Iterable<Leg>, talker: string | undefined): FanOut {
    return this.outlet.fanOut(
      [...legs].flatMap(({ id, lane, addresses: { speech }, payloadType }) =>
        speech && id !== talker ? { lane, address: speech, payloadType } : [],
      ),
    );
  }

  /** The number of the first frame of this last while. */
  #rewound(ms: Millis = 0): number {
    const since = this.clock.now() - Math.min(ms, CATCH_UP_MS / 2);
    return this.#first + this.#backlog.findLastIndex(({ at }) => at <= since) + 1;
  }
}
