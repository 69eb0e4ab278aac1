import { FloorParticipant, type PressOutcome } from '@mcptt/client/core';
import {
  decodeKey,
  decodeRtp,
  encodeRtp,
  type FloorMessage,
  type RtpPacket,
  samePayload,
  type VoiceFormat,
} from '@mcptt/rtp';
import type { Clock, Millis } from '@mcptt/time';
import type { Call } from '../relay/call.js';
import type { Leg } from '../relay/leg.js';
import type { Drops, StandIn, Transcoder } from '../relay/links.js';
import { Earpiece } from './earpiece.js';
import { Mouthpiece } from './mouthpiece.js';
import type { Tone, Tones } from './tones.js';
import { VoiceDetector } from './voice-detector.js';

/** So much from before speech was noticed is sent too, since a word often starts softly. */
export const PRE_ROLL_MS = 300;
/** A pause of this length gives up a floor that was taken by voice. */
export const PAUSE_MS = 800;
/** What a phone has just played may come back through its microphone for this long. */
export const ECHO_MS = 200;
/** Some phones send each key in two ways. */
const SAME_KEY_MS = 250;
const MAX_UNREAD_MESSAGES = 32;

export interface PhoneOptions {
  clock: Clock;
  transcoder: Transcoder;
  tones: Tones;
  drops: Drops;
  randomSsrc(): number;
  /** A regroup changes it. */
  callOf(leg: Leg): Call | undefined;
}

/** Stands in for the MCPTT client that an ordinary phone lacks: keys and speech ask for the floor, and tones answer. */
export class Phone implements StandIn {
  readonly #floor: FloorParticipant;
  readonly #mouthpiece: Mouthpiece;
  readonly #detector = new VoiceDetector();
  /** They are read at the next tick, so that nothing is said or asked while the call is still telling its legs. */
  readonly #unread: FloorMessage[] = [];
  #earpiece: Earpiece;
  #talksByVoice: boolean;
  /** The latest asking for the floor, and from when on its speech counts. */
  #press: { by: 'key' | 'voice'; since: Millis } | undefined;
  #isTaken = false;
  #heardAt: Millis = -Infinity;
  #spokeAt: Millis = -Infinity;
  /** After a refusal, the user has to pause before their voice asks again. */
  #mustPause = false;
  #lastKey = { key: '', at: -Infinity };
  #lastEvent: number | undefined;
  /** The transcoder's stream for the detector. */
  #decoding: { from: VoiceFormat } | undefined;

  constructor(
    readonly leg: Leg,
    private readonly options: PhoneOptions,
  ) {
    this.#talksByVoice = leg.remote?.phone?.talk === 'voice';
    this.#earpiece = this.#newEarpiece();
    this.#mouthpiece = new Mouthpiece(
      () => leg.talkerSsrc,
      (rtp, format) => options.callOf(leg)?.onVoice(leg, rtp, format, Infinity),
    );
    this.#floor = new FloorParticipant(options.clock, {
      send: (message) => options.callOf(leg)?.onFloorMessage(leg, { ...message, ssrc: leg.talkerSsrc }),
      onOutcome: (outcome) => this.#onOutcome(outcome),
      onQueued: () => this.#onQueued(),
      onRevoked: () => this.#onRefused(),
      onTaken: () => (this.#isTaken = true),
      onIdle: () => (this.#isTaken = false),
      onReleased: () => undefined,
      onOverrideEnded: () => undefined,
    });
  }

  /** Whoever speaks without a key would not notice that they have to wait. */
  get mayQueue(): boolean {
    return this.#press?.by === 'key';
  }

  get isPlaying(): boolean {
    return this.#earpiece.hasSpeech;
  }

  get #isOnHold(): boolean {
    return this.leg.remote?.phone?.isOnHold === true;
  }

  get #wantsFloor(): boolean {
    return this.#floor.phase !== 'listening' && this.#floor.phase !== 'releasing';
  }

  /** Its SDP has changed. */
  refresh(): void {
    const [{ format }, old] = [this.leg, this.#earpiece.format];
    if (this.#isOnHold) this.#release();
    if (this.#isOnHold || !samePayload(format, old) || format.payloadType !== old.payloadType)
      this.#earpiece = this.#newEarpiece();
  }

  hear(rtp: Uint8Array): void {
    if (!this.#isOnHold && !this.#earpiece.hear(decodeRtp(rtp))) this.options.drops['listener-too-late']++;
  }

  tell(message: FloorMessage): void {
    if (this.#unread.push(message) > MAX_UNREAD_MESSAGES) this.#unread.shift();
  }

  /** A packet from the phone. Without `format`, it is no speech. */
  receive(packet: RtpPacket, format: VoiceFormat | undefined): void {
    if (this.#isOnHold) return;
    if (format) {
      this.#mouthpiece.take(packet, format, this.options.clock.now());
      if (this.#talksByVoice) this.#listenTo(packet, format);
      return;
    }
    this.#mouthpiece.skip();
    if (!this.leg.remote?.phone?.events.includes(packet.payloadType)) return;
    const key = decodeKey(packet.payload);
    if (key && packet.timestamp !== this.#lastEvent) this.press(key);
    this.#lastEvent = packet.timestamp;
  }

  press(key: string): void {
    const at = this.options.clock.now();
    if (this.#isOnHold || (key === this.#lastKey.key && at - this.#lastKey.at < SAME_KEY_MS)) return;
    this.#lastKey = { key, at };
    if (key === '0') {
      this.#release();
      this.#talksByVoice = !this.#talksByVoice;
      this.#sound(this.#talksByVoice ? 'by-voice' : 'by-key');
    } else if (key === '*' && !this.#wantsFloor) this.#ask('key', at);
    else if ((key === '*' || key === '#') && this.#wantsFloor) {
      this.#release();
      this.#sound('released');
    }
  }

  /** To be called every 20 ms. Returns what to send to the phone. */
  tick(): Uint8Array[] {
    const now = this.options.clock.now();
    for (const message of this.#unread.splice(0)) {
      // Its leg has come from another edge in mid-burst.
      if (message.type === 'granted' && !this.#press) this.#ask(this.#talksByVoice ? 'voice' : 'key', now);
      this.#floor.receive(message);
    }
    if (now - this.#spokeAt >= PAUSE_MS) {
      if (this.#press?.by === 'voice' && now - this.#press.since >= PAUSE_MS) this.#release();
      this.#mustPause = false;
    }
    if (this.isPlaying) this.#heardAt = now;
    return this.#isOnHold || !this.leg.connected || !this.leg.addresses.speech ? [] : this.#earpiece.tick();
  }

  close(): void {
    this.#floor.close();
  }

  /** Other codecs are measured as G.711, which the transcoder makes of them. */
  #listenTo(packet: RtpPacket, from: VoiceFormat): void {
    const cameAt = this.options.clock.now();
    if (from.codec === 'pcmu' || from.codec === 'pcma') {
      if (this.#detector.hears(from.codec, packet.payload)) this.#onSpeech(cameAt);
      return;
    }
    if (!this.#decoding || !samePayload(this.#decoding.from, from)) this.#decoding = { from };
    const conversion = { stream: this.#decoding, from, to: 'pcmu', rtp: encodeRtp(packet) } as const;
    this.options.transcoder.convert(conversion, (packets) => {
      for (const rtp of packets) if (this.#detector.hears('pcmu', decodeRtp(rtp).payload)) this.#onSpeech(cameAt);
    });
  }

  /** A voice never interrupts, since it may be the other talker's, out of the phone's own loudspeaker. */
  #onSpeech(cameAt: Millis): void {
    const now = (this.#spokeAt = this.options.clock.now());
    const isFree = !this.#isTaken && now - this.#heardAt >= ECHO_MS && !this.#wantsFloor && !this.#mustPause;
    if (isFree && this.#talksByVoice && !this.#isOnHold && !this.leg.closing) this.#ask('voice', cameAt - PRE_ROLL_MS);
  }

  #ask(by: 'key' | 'voice', since: Millis): void {
    this.#press = { by, since };
    this.#floor.press();
  }

  #release(): void {
    this.#mustPause ||= this.#wantsFloor;
    this.#mouthpiece.close();
    this.#floor.release();
  }

  #onOutcome(outcome: PressOutcome): void {
    if (outcome.granted) {
      this.#isTaken = false;
      this.#mouthpiece.open(this.#press?.since ?? Infinity);
      this.#sound('granted');
    } else if (outcome.cause !== 'withdrawn') this.#onRefused();
  }

  /** What is said while waiting is not meant for the group. */
  #onQueued(): void {
    if (this.#press?.since === Infinity) return;
    this.#press = { by: 'key', since: Infinity };
    this.#sound('queued');
  }

  #onRefused(): void {
    this.#mouthpiece.close();
    this.#mustPause = true;
    this.#sound('denied');
  }

  #sound(tone: Tone): void {
    this.#earpiece.sound(this.options.tones.payloadsOf(tone, this.leg.format));
  }

  #newEarpiece(): Earpiece {
    this.options.tones.prepare(this.leg.format);
    return new Earpiece(this.leg.format, this.options.randomSsrc());
  }
}
