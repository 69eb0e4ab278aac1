import {
  type BroadcastCall,
  type Burst,
  type FloorView,
  isLaterView,
  sameBurst,
  type VoiceFrame,
} from '@mcptt/contracts';
import { uriOf } from '@mcptt/fleet';
import {
  type BearerMessage,
  type BearerReleaseCause,
  type CallMessage,
  encryptMessage,
  type FloorNews,
  GENERAL_PURPOSE_PORT,
  subchannelPort,
} from '@mcptt/mbms';
import { encodeFloor, FloorCipher, MCMC, randomBits, withPayloadType } from '@mcptt/rtp';
import { type Cancel, type Clock, type Millis, Timers } from '@mcptt/time';
import type { AirBearer, Stream } from './layout.js';
import { changesFrom, describe, floorNews, payloadTypeOf, standardNews } from './wording.js';

/**
 * Nothing on a bearer is acknowledged. News is sent `copies` times, a scheduling period apart, so that one lost block
 * does not take them all. What a late listener needs is then repeated for as long as it holds.
 */
export const REPEAT = { copies: 4, gapMs: 40, everyMs: 250 };
/** TS 24.380 11.1.4: T16 repeats Map Group To Bearer, and T17 Unmap. */
const T16 = 500;
const T17 = 200;
/** The copies of a RELEASE or an UPDATE: the quick ones, and two more. */
const LAST_WORDS = REPEAT.copies + 2;
/** How long a call that has ended stays on the air: for its last frames, or until its listeners are elsewhere. */
export const LINGER_MS = 1000;

export interface Follower {
  onView(view: FloorView): void;
  onFrame(frame: VoiceFrame): void;
}

export interface Studio {
  clock: Clock;
  /** Ours, in the header of RTCP. */
  ssrc: number;
  say(bearer: AirBearer, message: BearerMessage): void;
  follow(call: BroadcastCall, follower: Follower): Cancel;
}

/** One call on the air in one area, from its first SETUP to its last RELEASE. */
export class Transmission implements Follower {
  phase: 'live' | 'lingering' | 'released' = 'live';
  leasedUntil: Millis = 0;
  readonly #timers: Timers<'setup' | 'floor' | 'map' | 'linger' | `update ${string}`>;
  readonly #unfollow: Cancel;
  readonly #payloadType: number;
  /** Each has an SSRC of its own, since listeners remember how far an earlier sender of this call had counted. */
  #sender: { cipher: FloorCipher; ssrc: number } | undefined;
  #view: FloorView | undefined;
  #lastBurst: Burst | undefined;
  #news = '';
  /** Set while a RELEASE waits for the burst to end. */
  #ending: BearerReleaseCause | undefined;

  constructor(
    public call: BroadcastCall,
    readonly streams: readonly Stream[],
    private readonly studio: Studio,
    private readonly onOver: () => void,
  ) {
    this.#timers = new Timers(studio.clock);
    this.#payloadType = payloadTypeOf(call);
    this.#unfollow = studio.follow(call, this);
  }

  get hasView(): boolean {
    return this.#view !== undefined;
  }

  /** On an open channel, each GRANTED does what SETUP does for other calls. */
  get #isOpenChannel(): boolean {
    return this.call.info.type === 'open';
  }

  start(): void {
    if (!this.#isOpenChannel) {
      this.#repeat('setup', Infinity, (stream) => {
        const ssrc = this.#view?.burst?.talker.ssrc;
        this.#say(stream.signalling, { type: 'setup', call: this.call.id, ssrc, ...describe(this.call, stream) });
      });
    }
    this.#map();
    this.#timers.repeat('map', T16, T16, () => this.#map());
  }

  redescribe(call: BroadcastCall): void {
    const before = this.call;
    this.call = call;
    const changesOn = (stream: Stream): object => changesFrom(describe(before, stream), describe(call, stream));
    if (this.streams.every((stream) => Object.keys(changesOn(stream)).length === 0)) return;
    this.#repeat('update own', LAST_WORDS, (stream) =>
      this.#say(stream.signalling, { type: 'update', call: call.id, ...changesOn(stream) }),
    );
  }

  /** A regroup: our listeners go on in another call, on the copy of it that is signalled where they are. */
  pointTo({ call, streams }: Transmission): void {
    this.#repeat(`update ${call.id}`, LAST_WORDS, (stream) => {
      const next = streams.find(({ signalling }) => signalling === stream.signalling);
      const changes = next && changesFrom(describe(this.call, stream), describe(call, next));
      if (changes) this.#say(stream.signalling, { type: 'update', call: this.call.id, successor: call.id, ...changes });
    });
  }

  end(cause: BearerReleaseCause): void {
    if (this.phase !== 'live') return;
    this.phase = 'lingering';
    const isMoving = cause === 'unicast' || cause === 'regrouped';
    const isCutOff = cause === 'pre-empted' || cause === 'removed' || cause === 'ended-by-administrator';
    if (isMoving) this.#timers.stop('setup');
    if (!isMoving && (isCutOff || !this.#view?.burst)) return this.release(cause);
    if (!isMoving) this.#ending = cause;
    this.#timers.start('linger', LINGER_MS, () => this.release(cause));
  }

  /** From now on the subchannel is free. */
  release(cause: BearerReleaseCause): void {
    if (this.phase === 'released') return;
    this.stop();
    this.#repeat('setup', LAST_WORDS, ({ signalling }) =>
      this.#say(signalling, { type: 'release', call: this.call.id, cause }),
    );
    const unmap = (): void =>
      this.#sendWithMedia(MCMC.encode({ type: 'unmap', ssrc: this.studio.ssrc, group: this.#groupUri }));
    unmap();
    this.#timers.repeat('map', T17, T17, unmap);
    this.#timers.start('linger', 3.5 * T17, () => {
      this.stop();
      this.onOver();
    });
  }

  /** Falls silent without a word. */
  stop(): void {
    this.phase = 'released';
    this.#timers.stopAll();
    this.#unfollow();
  }

  /** An overridden talker is never broadcast, since a bearer cannot tell who has the right to hear them. */
  onFrame({ burst, rtp }: VoiceFrame): void {
    const view = this.#view;
    const isAhead = !view || isLaterView({ epoch: burst.epoch, version: burst.number }, view);
    if (isAhead || sameBurst(burst, view.burst?.id)) this.#sendWithMedia(withPayloadType(rtp, this.#payloadType));
  }

  onView(view: FloorView): void {
    const before = this.#view;
    if (this.phase === 'released' || (before && !isLaterView(view, before))) return;
    this.#view = view;
    const isNewBurst = !sameBurst(view.burst?.id, before?.burst?.id);
    if (isNewBurst && before?.burst) this.#lastBurst = before.burst;
    const news = floorNews(this.call, view, this.#lastBurst);
    if (JSON.stringify(news) === this.#news) return;
    this.#news = JSON.stringify(news);

    if (isNewBurst && before?.burst && view.burst && !before.preemptor) this.#tellHandOver(before, news);
    if (view.sequence !== before?.sequence) this.#tellStandardClients();
    // The arbiter repeats an idle floor by itself, under new numbers.
    const copies = view.burst ? Infinity : isNewBurst ? LAST_WORDS : 1;
    this.#repeat('floor', copies, (stream) => {
      const description =
        this.#isOpenChannel && view.burst && describe(this.call, { ...stream, signalling: stream.media });
      this.#say(stream.media, { ...description, ...news });
    });
    if (this.#ending && !view.burst) this.release(this.#ending);
  }

  get #groupUri(): string {
    return uriOf(this.call.info.group ?? '', this.call.info.domain);
  }

  /** The floor has gone from one talker to another with no pause. The GRANTED that follows says all that matters. */
  #tellHandOver(before: FloorView, granted: FloorNews): void {
    const news: FloorNews = this.#view?.burst?.hasCutIn
      ? {
          ...granted,
          type: 'interrupt',
          mayRequest: false,
          sequence: before.sequence,
          overriddenSsrc: before.burst?.talker.ssrc,
        }
      : floorNews(this.call, { ...before, burst: undefined }, before.burst);
    // To a listener on an open channel, a CEASED would end the call.
    if (news.type === 'ceased' && this.#isOpenChannel) return;
    for (const { media } of this.streams) this.#say(media, news);
  }

  #map(): void {
    for (const { signalling, media, subchannel } of this.streams) {
      const where = {
        tmgi: media.tmgi,
        subchannel: { line: 1, port: subchannelPort(subchannel), address: media.address },
      };
      signalling.send(
        GENERAL_PURPOSE_PORT,
        MCMC.encode({ type: 'map', ssrc: this.studio.ssrc, group: this.#groupUri, ...where }),
      );
    }
    if (this.#view?.burst) this.#tellStandardClients();
  }

  #tellStandardClients(): void {
    if (!this.#view) return;
    const { cipher, ssrc = this.studio.ssrc } = this.#presentSender() ?? {};
    const rtcp = encodeFloor({ ...standardNews(this.call, this.#view), ssrc });
    this.#sendWithMedia(cipher?.protect(rtcp) ?? rtcp);
  }

  #say(bearer: AirBearer, message: CallMessage): void {
    const [sender, group, now] = [this.#presentSender(), this.call.info.group ?? '', this.studio.clock.now()];
    this.studio.say(bearer, sender ? encryptMessage(message, group, sender.cipher, sender.ssrc, now) : message);
  }

  /** Undefined unless the call is encrypted. */
  #presentSender(): { cipher: FloorCipher; ssrc: number } | undefined {
    const { bearerKey } = this.call;
    if (bearerKey && bearerKey.id !== this.#sender?.cipher.key.id)
      this.#sender = { cipher: new FloorCipher(bearerKey, 'gateway'), ssrc: randomBits(32) };
    return this.#sender;
  }

  #sendWithMedia(octets: Uint8Array): void {
    for (const { media, subchannel } of this.streams) media.send(subchannelPort(subchannel), octets);
  }

  #repeat(
    timer: 'setup' | 'floor' | `update ${string}`,
    copies: number,
    send: (stream: Stream) => void,
    sent = 1,
  ): void {
    this.#timers.stop(timer);
    this.streams.forEach(send);
    const gap = sent < REPEAT.copies ? REPEAT.gapMs : REPEAT.everyMs;
    if (sent < copies) this.#timers.start(timer, gap, () => this.#repeat(timer, copies, send, sent + 1));
  }
}
