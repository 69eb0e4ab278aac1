import type { Vocoder } from '@mcptt/audio';
import type { RetryPolicy, Urgency } from '@mcptt/requests';
import { RTP_CLOCK_RATE, type VoiceFormat } from '@mcptt/rtp';
import type { MediaSession } from '@mcptt/signalling';
import { type Clock, type Millis, Timers } from '@mcptt/time';
import { EventEmitter } from 'eventemitter3';
import { expectOneOf, McpttError } from '../errors.js';
import { retryPolicy } from '../retries.js';
import { Button } from './button.js';
import type { CallEvents } from './call-events.js';
import {
  type CallEnd,
  type CallInfo,
  type CallSignalling,
  type Delivery,
  type Distress,
  DISTRESSES,
} from './call-info.js';
import {
  type FloorControl,
  type FloorListener,
  FloorParticipant,
  type FloorPhase,
  type PressOutcome,
} from './floor-participant.js';
import type { CallMedia } from './media-path.js';
import { type CancelResult, QueueCanceller } from './queue-canceller.js';
import { Reception } from './reception.js';
import { Streams, type Voice } from './streams.js';
import { Transmitter } from './transmitter.js';

type Answer = Pick<NonNullable<MediaSession['floor']>, 'implicitRequest' | 'granted'> | undefined;

export interface CallParts {
  info: CallInfo;
  format: VoiceFormat;
  /** The server's SDP. A call that comes from a bearer has none. */
  server?: { floor?: Answer } | undefined;
  /** The user was pressing when the call was placed. */
  pressed: boolean;
  jitterBufferMs: Millis;
  whyNoEncoder: string | undefined;
  clock: Clock;
  media: CallMedia;
  /** By default the participant of a server's floor. */
  openFloor?: (listener: FloorListener) => FloorControl;
  vocoder: Vocoder;
  signalling: CallSignalling;
  openVocoder(): Promise<Vocoder>;
  nameOf(uri: string): string;
  uriOf(name: string): string;
}

export interface PressOptions {
  priority?: number;
  /** Repeats a denied request, for as long as the button is held. */
  retry?: RetryPolicy;
}

/** This client's part in one call. */
export class Call extends EventEmitter<CallEvents> {
  readonly format: VoiceFormat;
  /** Resolves with the `ended` event. */
  readonly ended: Promise<CallEnd>;
  readonly #parts: CallParts;
  readonly #floor: FloorControl;
  readonly #transmitter: Transmitter;
  readonly #button: Button;
  readonly #canceller: QueueCanceller;
  readonly #reception: Reception;
  readonly #streams: Streams;
  readonly #timers: Timers<'granted' | 'drain'>;
  #info: CallInfo;
  #state: 'active' | 'draining' | 'ended' = 'active';
  #resolveEnded: (cause: CallEnd) => void = () => undefined;
  /** Whether the floor is known to be idle, and otherwise who has it. */
  #idle = false;
  #talker: string | undefined;
  #grant: PressOutcome = { granted: true };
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
    this.#reception = new Reception(this, parts.vocoder, () => parts.openVocoder(), info.peer);
    const { main, losing } = this.#reception;
    this.#streams = new Streams(clock, parts.jitterBufferMs, RTP_CLOCK_RATE[format.codec], main, losing);
    this.#canceller = new QueueCanceller(clock, (message) => media.sendFloor(message));
    this.#button = new Button(clock, {
      request: (priority) => this.#floor.press(priority),
      onOutcome: (outcome) => this.#onOutcome(outcome),
    });
    const { openFloor = (listener): FloorControl => new FloorParticipant(clock, listener) } = parts;
    this.#floor = openFloor({
      send: (message) => media.sendFloor(message),
      onOutcome: (outcome) => this.#button.onAnswer(outcome),
      onQueued: (position) => this.emit('queued', position),
      onWarning: (seconds) => this.emit('warning', seconds),
      onRevoked: (cause) => {
        this.#transmitter.stop();
        this.emit('revoked', cause);
      },
      onReleased: () => this.#awaitingRelease.splice(0).forEach((resolve) => resolve()),
      onTaken: (party, ssrc) => this.#onTaken({ talker: party && parts.nameOf(party), ssrc }),
      onOverrideEnded: () => this.#onOverrideEnded(),
      onIdle: () => this.#onIdle(),
    });

    media.listen({
      onFloorMessage: (message) => {
        this.#canceller.receive(message);
        this.#floor.receive(message);
      },
      onRtp: (packet) => {
        if (packet.payloadType === format.payloadType) this.#streams.receive(packet);
      },
    });
    if (info.duplex) {
      this.#floor.pressImplicitly(true);
      this.#transmitter.start();
    } else if (parts.pressed) this.#pressWithInvite(server?.floor);
    parts.signalling.listen({
      onInfo: (news, by) => this.#onInfo(news, by),
      onEnded: (cause) => this.#onReleasedByServer(cause),
      onDelivery: (delivery) => this.isActive && this.emit('delivery', delivery),
      onInterrupt: (by) => this.isActive && this.emit('interrupted', by),
      onNewFloor: () => this.#floor.forgetNumbers(),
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

  get delivery(): Delivery {
    return this.#parts.signalling.delivery ?? 'unicast';
  }

  get isActive(): boolean {
    return this.#state === 'active';
  }

  get floor(): FloorPhase {
    const { phase } = this.#floor;
    return this.#button.isRepeating && phase !== 'queued' ? 'requesting' : phase;
  }

  /** Who else has the floor. */
  get talker(): string | undefined {
    return this.#talker;
  }

  /** Asks for the floor, and waits in the queue if need be. Pressing again only gives the same outcome. */
  async press({ priority, retry }: PressOptions = {}): Promise<PressOutcome> {
    if (priority !== undefined && !(Number.isInteger(priority) && priority >= 1 && priority <= 255)) {
      throw new McpttError('A floor priority is a whole number from 1 to 255.');
    }
    const policy = retryPolicy(retry);
    if (!this.isActive) return { granted: false, cause: 'call-ended' };
    return this.floor === 'talking' ? this.#grant : this.#button.press(priority, policy);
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
    this.#button.stopRepeating('withdrawn');
    if (this.floor === 'releasing') await new Promise<void>((resolve) => this.#awaitingRelease.push(resolve));
  }

  /** Takes the requests of these users, or of everybody, out of the floor's queue. */
  async cancelRequests(users?: readonly string[]): Promise<CancelResult> {
    if (this.#info.duplex) throw new McpttError('A duplex call has no floor.');
    if (this.#info.isOffNetwork) throw new McpttError('Off the network, nobody can cancel the requests of others.');
    return this.isActive ? this.#canceller.cancel(users?.map((user) => this.#parts.uriOf(user))) : 'call-ended';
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
    const left = this.#parts.signalling.hangUp();
    this.#end('hung-up');
    await left;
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
  #pressWithInvite(answer: Answer): void {
    if (!answer?.implicitRequest && !answer?.granted) return this.#floor.press();
    this.#floor.pressImplicitly(answer.granted);
    if (!answer.granted) return;
    this.#transmitter.start();
    this.#timers.start('granted', 0, () => {
      if (this.floor === 'talking') this.emit('granted', undefined);
    });
  }

  #onOutcome(outcome: PressOutcome): void {
    if (!outcome.granted) {
      this.#transmitter.stop();
      this.emit('denied', outcome.cause);
      return;
    }
    this.#grant = outcome;
    this.#idle = false;
    this.#talker = undefined;
    if (this.#floor.isDual) this.#override(undefined);
    else this.#streams.idle();
    this.#transmitter.start();
    this.emit('granted', outcome.seconds);
  }

  #onTaken(voice: Voice): void {
    if (this.#state === 'ended') return;
    this.#idle = false;
    this.#talker = voice.talker;
    if (this.#floor.isDual) this.#override(voice);
    else this.#streams.taken(voice);
    this.emit(this.floor === 'talking' ? 'overridden' : 'taken', voice.talker);
  }

  #override(overrider: Voice | undefined): void {
    this.#reception.expectLosingAudio();
    this.#streams.overridden(overrider);
  }

  #onOverrideEnded(): void {
    if (this.#state === 'ended') return;
    const wasOverridden = this.floor === 'talking' && this.#talker !== undefined;
    this.#talker = undefined;
    this.#streams.idle();
    if (wasOverridden) this.emit('overrideEnded');
  }

  /** The server repeats Floor Idle, and the app hears of it once. */
  #onIdle(): void {
    if (this.#state === 'ended') return;
    const isNews = !this.#idle;
    this.#idle = true;
    this.#talker = undefined;
    if (!isNews) return this.#streams.stillIdle();
    this.#streams.idle();
    this.emit('idle');
  }

  #onReleasedByServer(cause: CallEnd): void {
    if (!this.isActive) return;
    this.#state = 'draining';
    this.#transmitter.stop();
    this.#leaveFloor();
    // The BYE may have overtaken the last frames.
    this.#timers.start('drain', this.#parts.jitterBufferMs, () => this.#streams.drain(() => this.#end(cause)));
  }

  #leaveFloor(): void {
    this.#floor.close();
    this.#button.stopRepeating('call-ended');
    this.#canceller.close();
  }

  #end(cause: CallEnd): void {
    if (this.#state === 'ended') return;
    this.#state = 'ended';
    this.#timers.stopAll();
    this.#leaveFloor();
    this.#reception.close();
    this.#streams.stop();
    this.#parts.media.close();
    this.#parts.vocoder.close();
    this.#resolveEnded(cause);
    this.emit('ended', cause);
  }
}
