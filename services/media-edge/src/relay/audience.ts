import { type BurstId, type FloorView, sameBurst } from '@mcptt/contracts';
import { samePayload, type VoiceFormat } from '@mcptt/rtp';
import { type Clock, type Millis, Timers } from '@mcptt/time';
import { FanOut, sendTo } from './fan-out.js';
import type { FloorTeller } from './floor-teller.js';
import type { Frame } from './frame.js';
import type { Leg } from './leg.js';
import type { Drops, Outlet } from './links.js';

/** How long speech is kept for a listener who cannot be reached yet. One who takes longer joins live. */
export const CATCH_UP_MS = 10_000;
const MAX_BACKLOG_FRAMES = 1500;
/** So many are kept even if nobody is behind, for a listener who loses a bearer: five seconds of speech. */
const HISTORY_FRAMES = 250;
/** Five times as fast as speech: quick to catch up, and too slow to overrun a socket's buffer. */
export const REPLAY = { frames: 5, everyMs: 20 };
/** So many frames of a backlog are with the transcoder at once. More would hold up the live speech of other calls. */
export const TRANSCODED_AHEAD = 10;

interface KeptFrame {
  frame: Frame;
  view: FloorView;
  at: Millis;
}

/** The listeners of one call on this edge. Each gets every frame from the moment that its leg was opened, in order. */
export class Audience {
  readonly #live = new Set<Leg>();
  /** Those who have frames to come from the backlog, each with the number of its next one. */
  readonly #behind = new Map<Leg, number>();
  /** Those of them whose next frame is with the transcoder. */
  readonly #waiting = new Set<Leg>();
  /** Frames, by number, that the transcoder still owes the live listeners of a format. The oldest comes first. */
  readonly #inFlight = new Set<{ format: VoiceFormat; number: number }>();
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
    for (const { format, number } of this.#inFlight)
      this.#backlog[number - this.#first]?.frame.whenIn(format, (packets) => leavers.fanOut.send(format, packets));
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
    this.#waiting.delete(leg);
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
    if (!sameBurst(view.burst?.id, this.#view?.burst?.id)) this.#holdBackForTranscoder();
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
  play(frame: Frame, view: FloorView): void {
    this.#burstFanOut().play(frame, (format) => {
      const owed = { format, number: this.#end };
      this.#inFlight.add(owed);
      frame.whenIn(format, (packets) => this.#inFlight.delete(owed) && this.#burstFanOut().send(format, packets));
    });
    for (const leavers of this.#leavers) {
      if (sameBurst(leavers.burst, view.burst?.id))
        playTo(frame, () => (this.#leavers.has(leavers) ? leavers.fanOut : undefined));
    }
    this.#keep({ frame, view, at: this.clock.now() });
  }

  /** A frame of the talker who has been overridden. It is not kept for those who are behind. */
  playOverridden(frame: Frame, { overridden }: FloorView): void {
    if (!overridden?.audible) return;
    playTo(frame, () => {
      if (!sameBurst(overridden.id, this.#view?.overridden?.id)) return undefined;
      return (this.#fanOuts.overridden ??= this.#fanOutTo(
        [...this.#live].filter(({ plan, standIn }) => plan.rights.hearsLosingAudio && !standIn),
        overridden.talker.leg,
      ));
    });
  }

  /** Sends all that the leg is owed. What has yet to be transcoded is given up, since it would bring an old Floor Taken. */
  flush(leg: Leg): void {
    this.catchUp(leg, Infinity);
    if (!this.#waiting.has(leg)) return;
    this.skipBacklog(leg);
    this.catchUp(leg, Infinity);
  }

  /** Sends up to `limit` frames of the backlog, each burst after its Floor Taken. */
  catchUp(leg: Leg, limit: number): void {
    const next = this.#behind.get(leg);
    if (next === undefined || !leg.connected || !leg.addresses.speech || this.#waiting.has(leg)) return;
    const frames = this.#backlog.slice(next - this.#first, next - this.#first + limit);
    for (const [sent, { frame, view }] of frames.entries()) {
      if (view.burst?.talker.leg === leg.id) continue;
      const packets = frame.in(leg.format);
      if (!packets) return this.#awaitTranscoder(leg, next + sent, limit - sent);
      this.teller.announce([leg], view);
      sendTo(this.outlet, leg, packets);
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
    if (this.#waiting.delete(leg)) this.#replaySoon();
  }

  #awaitTranscoder(leg: Leg, next: number, limit: number): void {
    const ahead = this.#backlog.slice(next - this.#first, next - this.#first + TRANSCODED_AHEAD);
    for (const { frame, view } of ahead) if (view.burst?.talker.leg !== leg.id) frame.in(leg.format);
    this.#behind.set(leg, next);
    this.#waiting.add(leg);
    ahead[0]?.frame.whenIn(leg.format, () => this.#waiting.delete(leg) && this.catchUp(leg, limit));
  }

  /** The burst is over. Listeners whose last frames of it are with the transcoder fall behind, and so hear of that later. */
  #holdBackForTranscoder(): void {
    for (const { format, number } of this.#inFlight) {
      const listeners = [...this.#live].filter((leg) => !leg.isOnBearer && samePayload(leg.format, format));
      for (const leg of listeners) {
        this.#live.delete(leg);
        this.#awaitTranscoder(leg, Math.max(number, this.#first), REPLAY.frames);
      }
      this.reconsider();
    }
    this.#inFlight.clear();
  }

  #burstFanOut(): FanOut {
    return (this.#fanOuts.burst ??= this.#fanOutTo(
      [...this.#live].filter(({ isOnBearer }) => !isOnBearer),
      this.#view?.burst?.talker.leg,
    ));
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

  #keep(kept: KeptFrame): void {
    this.#backlog.push(kept);
    const limit = this.#behind.size > 0 ? MAX_BACKLOG_FRAMES : 1.5 * HISTORY_FRAMES;
    if (this.#backlog.length < limit) return;
    const keepFrom = this.#end - (2 * limit) / 3;
    for (const [leg, next] of this.#behind) if (next < keepFrom) this.skipBacklog(leg);
    this.#backlog = this.#backlog.slice(keepFrom - this.#first);
    this.#first = keepFrom;
  }

  #fanOutTo(legs: Leg[], talker: string | undefined): FanOut {
    return new FanOut(
      this.outlet,
      legs.filter(({ id }) => id !== talker),
    );
  }

  /** The number of the first frame of this last while. */
  #rewound(ms: Millis = 0): number {
    const since = this.clock.now() - Math.min(ms, CATCH_UP_MS / 2);
    return this.#first + this.#backlog.findLastIndex(({ at }) => at <= since) + 1;
  }
}

/** `current` gives the listeners, who may have changed or gone by the time that the frame is in their format. */
function playTo(frame: Frame, current: () => FanOut | undefined): void {
  current()?.play(frame, (format) => frame.whenIn(format, (packets) => current()?.send(format, packets)));
}
