import {
  type CallPriority,
  type Channel,
  decodeFloorWords,
  encodeFloorWord,
  Floor,
  type FloorTerms,
  priorityIn,
} from '@mcptt/off-network';
import type { Urgency } from '@mcptt/requests';
import { decodeRtp, encodeRtp, FloorIndicator, isRtcp, unlessGarbled, type VoiceFormat } from '@mcptt/rtp';
import { Timers } from '@mcptt/time';
import type { CallEnd, CallInfo, CallSignalling, SignallingListener } from '../call/call-info.js';
import { Call } from '../call/call.js';
import type { FloorControl, FloorListener } from '../call/floor-participant.js';
import type { MediaListener } from '../call/media-path.js';
import { McpttError } from '../errors.js';
import type { Context } from './context.js';

/** Packets that may wait while the codec is opened. */
const MAX_EARLY_PACKETS = 256;
const INDICATORS: Partial<Record<Urgency, number>> = {
  emergency: FloorIndicator.emergency,
  'imminent-peril': FloorIndicator.imminentPeril,
};

export type MediaKind = 'speech' | 'floor';

export interface SessionTerms extends Pick<CallSignalling, 'declare'> {
  info: Omit<CallInfo, 'duplex' | 'isOffNetwork'>;
  format: VoiceFormat;
  channels: Record<MediaKind, Channel>;
  priority: CallPriority;
  floor: Pick<FloorTerms, 'mayTalk' | 'queueing' | 'talkSeconds' | 'priority' | 'delayMs'>;
  /** `granted` is for the user who has started the call by a press. */
  press: 'granted' | 'asked' | undefined;
  throughRelays?: () => boolean;
  onHangUp(): void;
}

/** Makes the same `Call` of an off-network call's media and floor as a server's call has. */
export class Session {
  readonly opened: Promise<Call>;
  #info: CallInfo;
  #call: Call | undefined;
  #floor: Floor | undefined;
  #signalling: SignallingListener | undefined;
  #early: [MediaKind, Uint8Array][] | undefined = [];
  #endedBy: CallEnd | undefined;
  readonly #timers: Timers<'early'>;
  readonly #ssrc: number;

  constructor(
    private readonly context: Context,
    private readonly terms: SessionTerms,
  ) {
    this.#info = {
      ...terms.info,
      duplex: false,
      isOffNetwork: true,
      ...(context.profile.keys && { isEncrypted: true }),
    };
    this.#timers = new Timers(context.clock);
    this.#ssrc = 1 + Math.floor(context.station.radio.random() * (2 ** 32 - 1));
    this.opened = this.#open();
    // Whoever has placed the call is told. Nobody waits for one that has come in.
    this.opened.catch(() => this.#endedBy ?? terms.onHangUp());
  }

  get call(): Call | undefined {
    return this.#call?.isActive ? this.#call : undefined;
  }

  /** Somebody talks, or we want to. */
  get isBusy(): boolean {
    const { call } = this;
    return call !== undefined && (call.floor !== 'listening' || call.talker !== undefined);
  }

  receive(kind: MediaKind, octets: Uint8Array): void {
    if (this.#early) {
      if (this.#early.length < MAX_EARLY_PACKETS) this.#early.push([kind, octets]);
    } else if (kind === 'floor') {
      for (const message of unlessGarbled(() => decodeFloorWords(octets)) ?? [])
        if (this.call) this.#floor?.receive(message);
    } else {
      const packet = isRtcp(octets) ? undefined : unlessGarbled(() => decodeRtp(octets));
      if (packet?.payloadType === this.terms.format.payloadType) this.#floor?.receiveVoice(packet);
    }
  }

  greet(): void {
    this.#floor?.greet();
  }

  update(change: Partial<CallInfo>, by: string | undefined): void {
    this.#info = { ...this.#info, ...change };
    this.#signalling?.onInfo(this.#info, by);
  }

  end(cause: CallEnd): void {
    this.#endedBy ??= cause;
    this.#signalling?.onEnded(cause);
  }

  async #open(): Promise<Call> {
    const { clock, codecs, identity, settings, events } = this.context;
    const { format, press } = this.terms;
    const vocoder = await codecs.open(format);
    if (this.#endedBy) {
      vocoder.close();
      throw new McpttError('The call has ended before it began.');
    }
    let media: MediaListener | undefined;
    const call = (this.#call = new Call({
      ...{ info: this.#info, format, clock, vocoder, pressed: press !== undefined },
      server: { floor: { granted: press === 'granted', implicitRequest: false } },
      jitterBufferMs: settings.jitterBufferMs,
      whyNoEncoder: codecs.whyNoEncoder(format.codec),
      openVocoder: () => codecs.open(format),
      uriOf: (name) => identity.uriOf(name),
      nameOf: (uri) => identity.nameOf(uri),
      openFloor: (listener) => this.#openFloor(listener, (packet) => media?.onRtp(packet)),
      media: {
        listen: (listener) => (media = listener),
        sendFloor: () => undefined,
        sendRtp: (packet) => this.#send('speech', encodeRtp({ ...packet, ssrc: this.#ssrc })),
        close: () => {
          this.#timers.stopAll();
          this.#floor?.close();
          this.#floor = undefined;
        },
      },
      signalling: {
        listen: (listener) => (this.#signalling = listener),
        declare: (distress, isOn) => this.terms.declare(distress, isOn),
        hangUp: () => Promise.resolve(this.#endedBy ? undefined : this.terms.onHangUp()),
      },
    }));
    // Not in this turn, so that an app can add its listeners to the new call first.
    this.#timers.start('early', 0, () => {
      const early = this.#early ?? [];
      this.#early = undefined;
      for (const packet of early) this.receive(...packet);
    });
    queueMicrotask(() => events.emit('call', call));
    return call;
  }

  #openFloor(listener: FloorListener, onRtp: FloorTerms['onRtp']): FloorControl {
    const { type } = this.#info;
    const floor = (this.#floor = new Floor(
      this.context.clock,
      {
        ...this.terms.floor,
        ...{ user: this.context.identity.uri, ssrc: this.#ssrc, isPrivate: type === 'private', onRtp },
        indicator: () => INDICATORS[this.#info.urgency] ?? FloorIndicator[type === 'broadcast' ? type : 'normal'],
        send: (message) => this.#send('floor', encodeFloorWord(message)),
      },
      { ...listener, onWarning: (seconds) => listener.onWarning?.(seconds) },
    ));
    return {
      get phase() {
        return floor.phase;
      },
      isDual: false,
      press: (priority) => floor.press(priority),
      pressImplicitly: () => floor.begin(),
      release: () => floor.release(),
      close: () => floor.close(),
      // These two are for a server's messages.
      receive: () => undefined,
      forgetNumbers: () => undefined,
    };
  }

  #send(kind: MediaKind, octets: Uint8Array): void {
    const { channels, priority, throughRelays } = this.terms;
    const options = { throughRelays: throughRelays?.() };
    this.context.station.link.send(channels[kind], octets, priorityIn(this.#info.urgency, priority), options);
  }
}
