import type { Vocoder } from '@mcptt/audio';
import type { Urgency } from '@mcptt/requests';
import { type RevokeCause, RTP_CLOCK_RATE, type VoiceFormat } from '@mcptt/rtp';
import type { MediaSession } from '@mcptt/signalling';
import { type Clock, type Millis, Timers } from '@mcptt/time';
import { EventEmitter } from 'eventemitter3';
import { expectOneOf, McpttError } from '../errors.js';
import { type CallEnd, type CallInfo, type CallSignalling, type Distress, DISTRESSES } from './call-info.js';
import { FloorParticipant, type FloorPhase, type PressOutcome, type Refusal } from './floor-participant.js';
import type { MediaPath } from './media-path.js';
import { type BurstSummary, type HeardFrame, Playout } from './playout.js';
import { Transmitter } from './transmitter.js';

export interface CallEvents {
  /** We may talk, for this long at most if the server has said. */
  granted: [seconds: number | undefined];
  denied: [cause: Refusal];
  /** 1 is next. */
  queued: [position: number | undefined];
  revoked: [cause: RevokeCause];
  /** Somebody else has been given the floor. */
  taken: [talker: string | undefined];
  idle: [];
  /** The four events below follow the jitter buffer, and so come later than `taken` and `idle`. */
  burstStart: [talker: string | undefined];
  frame: [frame: HeardFrame];
  /** Mono at 16 kHz, with lost frames concealed. Nothing is decoded unless somebody listens to this. */
  audio: [samples: Int16Array, talker: string | undefined];
  burstEnd: [summary: BurstSummary];
  /** `by` has declared or cancelled it, if a user has. */
  urgency: [urgency: Urgency, by: string | undefined];
  /** The call goes on in another group. */
  regrouped: [group: string, from: string];
  /** The last event. If the server has ended the call, it comes once all has been played. */
  ended: [cause: CallEnd];
}

export interface CallParts {
  info: CallInfo;
  format: VoiceFormat;
  server: MediaSession;
  /** The user was pressing when the call was placed. */
  pressed: boolean;
  jitterBufferMs: Millis;
  whyNoEncoder: string | undefined;
  clock: Clock;
  media: MediaPath;
  vocoder: Vocoder;
  signalling: CallSignalling;
  nameOf(uri: string): string;
}

/** A longer gap is cut to this many frames of concealment. */
const MAX_CONCEALED_FRAMES = 50;

/** This client's part in one call. */
export class Call extends EventEmitter<CallEvents> {
  readonly format: VoiceFormat;
  /** Resolves with the `ended` event. */
  readonly ended: Promise<CallEnd>;
  readonly #parts: CallParts;
  readonly #floor: FloorParticipant;
  readonly #transmitter: Transmitter;
  readonly #playout: Playout;
  readonly #timers: Timers<'granted' | 'drain'>;
  #info: CallInfo;
  #state: 'active' | 'draining' | 'ended' = 'active';
  #resolveEnded: (cause: CallEnd) => void = () => undefined;
  /** Whether the floor is known to be idle, and otherwise who has it. */
  #idle = false;
  #talker: string | undefined;
  #grant: PressOutcome = { granted: true };
  readonly #awaitingOutcome: ((outcome: PressOutcome) => void)[] = [];
  readonly #awaitingRelease: (() => void)[] = [];

  constructor(parts: CallParts) {
    super();
    const { info, format, server, clock, media } = parts;
    this.#parts = parts;
    this.#timers = new Timers(clock);
    this.#info = info;
    this.format = format;
    this.ended = new Promise((resolve) => (this.#resolveEnded = resolve));
    this.#transmitter = new Transmitter(clock, format, parts.vocoder, (packet) => media.sendRtp(packet));
    this.#playout = new Playout(clock, parts.jitterBufferMs, RTP_CLOCK_RATE[format.codec], {
      onBurstStart: (talker) => this.emit('burstStart', talker ?? this.#info.peer),
      onFrame: (frame) => this.#onFrame({ ...frame, talker: frame.talker ?? this.#info.peer }),
      onBurstEnd: (summary) => this.emit('burstEnd', { ...summary, talker: summary.talker ?? this.#info.peer }),
    });
    this.#floor = new FloorParticipant(clock, {
      send: (message) => media.sendFloor(message),
      onOutcome: (outcome) => this.#onOutcome(outcome),
      onQueued: (position) => this.emit('queued', position),
      onRevoked: (cause) => {
        this.#transmitter.stop();
        this.emit('revoked', cause);
      },
      onReleased: () => this.#awaitingRelease.splice(0).forEach((resolve) => resolve()),
      onTaken: (party, ssrc) => this.#onTaken(party && parts.nameOf(party), ssrc),
      onIdle: () => this.#onIdle(),
    });

    media.aim(server);
    media.listen({
      onFloorMessage: (message) => this.#floor.receive(message),
      onRtp: (packet) => {
        if (packet.payloadType === format.payloadType) this.#playout.receive(packet);
      },
    });
    if (info.duplex) {
      this.#floor.pressImplicitly(true);
      this.#transmitter.start();
    } else if (parts.pressed) this.#pressWithInvite(server.floor);
    parts.signalling.listen({
      onInfo: (news, by) => this.#onInfo(news, by),
      onEnded: (cause) => this.#onReleasedByServer(cause),
    });
  }

  get info(): CallInfo {
    return this.#info;
  }

  /** Undefined in a private call. */
  get group(): string | undefined {
    return this.#info.group;
  }

  get urgency(): Urgency {
    return this.#info.urgency;
  }

  get isActive(): boolean {
    return this.#state === 'active';
  }

  get floor(): FloorPhase {
    return this.#floor.phase;
  }

  /** Who else has the floor. */
  get talker(): string | undefined {
    return this.#talker;
  }

  /** Asks for the floor, and waits in the queue if need be. Pressing again only gives the same outcome. */
  press({ priority }: { priority?: number } = {}): Promise<PressOutcome> {
    if (priority !== undefined && !(Number.isInteger(priority) && priority >= 1 && priority <= 255)) {
      return Promise.reject(new McpttError('A floor priority is a whole number from 1 to 255.'));
    }
    if (!this.isActive) return Promise.resolve({ granted: false, cause: 'call-ended' });
    if (this.floor === 'talking') return Promise.resolve(this.#grant);
    return new Promise((resolve) => {
      this.#awaitingOutcome.push(resolve);
      this.#floor.press(priority);
    });
  }

  /**
   * Sends mono sound at 16 kHz, in pieces of any length, at the pace of speech. What is given between the press and the
   * grant is kept. Resolves to false if it could not all be sent, because the floor was denied, lost or released.
   */
  async speak(samples: Int16Array): Promise<boolean> {
    if (this.#parts.whyNoEncoder) throw new McpttError(this.#parts.whyNoEncoder);
    return this.#isPressed && this.#transmitter.addSamples(samples);
  }

  /** Like `speak`, for RTP payloads of 20 ms that are in the call's `format` already. */
  async send(payloads: readonly Uint8Array[]): Promise<boolean> {
    return this.#isPressed && this.#transmitter.add(payloads);
  }

  /** Gives up the floor, or the request for it. Resolves once the server has confirmed, or has long been silent. */
  async release(): Promise<void> {
    this.#transmitter.flush();
    if (this.#info.duplex) return this.isActive ? this.#transmitter.start() : undefined;
    this.#floor.release();
    if (this.floor === 'releasing') await new Promise<void>((resolve) => this.#awaitingRelease.push(resolve));
  }

  /** Resolves to the urgency that the call then has: an imminent peril leaves an emergency as it is. */
  async upgrade(distress: Distress): Promise<Urgency> {
    expectOneOf('urgency', distress, DISTRESSES);
    await this.#declare(distress, true);
    return this.urgency;
  }

  /** Cancels the emergency or the imminent peril, if there is one. */
  async cancelUrgency(): Promise<void> {
    if (this.urgency === 'system') throw new McpttError('A system call keeps its urgency until it ends.');
    if (this.urgency !== 'normal') await this.#declare(this.urgency, false);
  }

  /** Leaves the call. It goes on without us if enough others are in it. */
  async hangUp(): Promise<void> {
    void this.release();
    this.#end('hung-up');
    await this.#parts.signalling.hangUp();
  }

  get #isPressed(): boolean {
    return this.floor !== 'listening' && this.floor !== 'releasing';
  }

  #declare(distress: Distress, isOn: boolean): Promise<void> {
    if (!this.isActive) throw new McpttError('The call is over.');
    return this.#parts.signalling.declare(distress, isOn);
  }

  #onInfo(info: CallInfo, by: string | undefined): void {
    if (!this.isActive) return;
    const { group, urgency } = this.#info;
    this.#info = info;
    if (group && info.group && info.group !== group) this.emit('regrouped', info.group, group);
    if (info.urgency !== urgency && this.#state === 'active') this.emit('urgency', info.urgency, by);
  }

  /** TS 24.380 14.3.5: a server that has not taken the INVITE as a request, as for a running call, is asked again. */
  #pressWithInvite(answer: MediaSession['floor']): void {
    if (!answer?.implicitRequest && !answer?.granted) return this.#floor.press();
    this.#floor.pressImplicitly(answer.granted);
    if (!answer.granted) return;
    this.#transmitter.start();
    this.#timers.start('granted', 0, () => {
      if (this.floor === 'talking') this.emit('granted', undefined);
    });
  }

  #onOutcome(outcome: PressOutcome): void {
    for (const resolve of this.#awaitingOutcome.splice(0)) resolve(outcome);
    if (!outcome.granted) {
      this.#transmitter.stop();
      this.emit('denied', outcome.cause);
      return;
    }
    this.#grant = outcome;
    this.#idle = false;
    this.#talker = undefined;
    this.#playout.idle();
    this.#transmitter.start();
    this.emit('granted', outcome.seconds);
  }

  #onTaken(talker: string | undefined, ssrc: number | undefined): void {
    if (this.#state === 'ended') return;
    this.#idle = false;
    this.#talker = talker;
    this.#playout.taken(talker, ssrc);
    this.emit('taken', talker);
  }

  /** The server repeats Floor Idle, and the app hears of it once. */
  #onIdle(): void {
    if (this.#state === 'ended') return;
    const isNews = !this.#idle;
    this.#idle = true;
    this.#talker = undefined;
    if (!isNews) return this.#playout.stillIdle();
    this.#playout.idle();
    this.emit('idle');
  }

  #onFrame(frame: HeardFrame): void {
    if (this.#state !== 'ended') this.emit('frame', frame);
    const gap = new Array<undefined>(Math.min(frame.lost, MAX_CONCEALED_FRAMES)).fill(undefined);
    for (const payload of [...gap, frame.payload]) {
      if (this.#state === 'ended' || this.listenerCount('audio') === 0) return;
      this.emit('audio', this.#parts.vocoder.decode(payload), frame.talker);
    }
  }

  #onReleasedByServer(cause: CallEnd): void {
    if (!this.isActive) return;
    this.#state = 'draining';
    this.#transmitter.stop();
    this.#floor.close();
    // The BYE may have overtaken the last frames.
    this.#timers.start('drain', this.#parts.jitterBufferMs, () => this.#playout.drain(() => this.#end(cause)));
  }

  #end(cause: CallEnd): void {
    if (this.#state === 'ended') return;
    this.#state = 'ended';
    this.#timers.stopAll();
    this.#floor.close();
    this.#playout.stop();
    this.#parts.media.close();
    this.#parts.vocoder.close();
    this.#resolveEnded(cause);
    this.emit('ended', cause);
  }
}
