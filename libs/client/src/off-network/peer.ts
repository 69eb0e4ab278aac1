import {
  encodeMonp,
  type Media,
  type Monp,
  PORTS,
  priorityIn,
  PrivateCall,
  type PrivateCallOwner,
  type PrivateEnd,
  readMedia,
  writeMedia,
} from '@mcptt/off-network';
import { samePayload, type VoiceFormat } from '@mcptt/rtp';
import type { RefusalCause } from '@mcptt/signalling';
import { type Millis, Timers } from '@mcptt/time';
import type { CallEnd } from '../call/call-info.js';
import type { Call } from '../call/call.js';
import type { RingingEnd } from '../calls/ringing.js';
import { McpttError, RefusedError } from '../errors.js';
import type { SetUpOptions } from '../options.js';
import type { PrivateTarget } from '../signalling/call-messages.js';
import { formatsOf } from '../signalling/negotiation.js';
import { type Context, requireRight } from './context.js';
import { Pending } from './pending.js';
import { type MediaKind, Session } from './session.js';

/** In a call the peer is looked for again and again, since either of us may walk into or out of direct range. */
const WATCH = { everyMs: 2000, misses: 5 };
const TALK_SECONDS = 30;
const ENDS: Record<PrivateEnd['by'], CallEnd> = {
  us: 'hung-up',
  peer: 'peer-left',
  silence: 'peer-left',
  reject: 'declined',
  'time-limit': 'max-duration',
  'new-call': 'replaced',
};

/** The other handset of a private call, from the first SETUP until the call has been forgotten. */
export class Peer {
  readonly machine: PrivateCall;
  readonly #pending = new Pending();
  readonly #timers: Timers<'watch'>;
  #session: Session | undefined;
  #onProgress: SetUpOptions['onProgress'];
  #stopRinging: ((how: RingingEnd) => void) | undefined;
  #hasRung = false;

  constructor(
    private readonly context: Context,
    readonly user: string,
    private readonly address: string,
    onForgotten: () => void,
  ) {
    const { clock, station, identity, profile } = context;
    const control = station.unicast(address, PORTS.callControl, 'monp', user);
    this.#timers = new Timers(clock);
    this.machine = new PrivateCall(clock, identity.uri, identity.uriOf(user), {
      onForgotten,
      random: station.radio.random,
      delayMs: this.#delayMs,
      send: (message) => {
        const priority = priorityIn(this.#urgency, profile.privateCalls.priority);
        station.link.send(control, encodeMonp(message), priority, { throughRelays: this.#hops > 0 });
      },
      screen: (setup) => this.#screen(setup),
      onRinging: (isIncoming) => (isIncoming ? this.#ring() : this.#onRingingThere()),
      onEstablished: (sdp, isCaller) => this.#begin(sdp, isCaller),
      onEmergency: (_isOn, isByPeer) =>
        this.#session?.update({ urgency: this.#urgency }, isByPeer ? user : identity.user),
      onEnded: (end) => this.#onEnded(end),
    });
  }

  get session(): Session | undefined {
    return this.#session;
  }

  get isBusy(): boolean {
    return !['idle', 'over', 'releasing'].includes(this.machine.state);
  }

  async place({ press, urgency }: PrivateTarget, mode: 'automatic' | 'manual', options: SetUpOptions): Promise<Call> {
    if (this.#session) {
      const call = await this.#session.opened;
      if (urgency) await call.upgrade(urgency);
      if (press) void call.press();
      return call;
    }
    const placed = this.#pending.wait(press, options.signal, () => this.machine.release());
    this.#onProgress = options.onProgress;
    // Calling back is answering.
    if (this.isBusy) this.machine.accept();
    else this.machine.call(this.#describe(this.#formats), mode, urgency === 'emergency');
    return placed;
  }

  receive(kind: MediaKind, octets: Uint8Array): void {
    this.machine.hearMedia();
    this.#session?.receive(kind, octets);
  }

  close(): void {
    this.#pending.fail(new McpttError('The client is closed.'));
    this.machine.close();
  }

  get #urgency(): 'normal' | 'emergency' {
    return this.machine.isEmergency ? 'emergency' : 'normal';
  }

  get #hops(): number {
    return this.context.station.discovery.neighbourAt(this.address)?.hops ?? 0;
  }

  /** There is nobody to convert between codecs, so only those that we can also speak. */
  get #formats(): VoiceFormat[] {
    const { settings, codecs } = this.context;
    return formatsOf(settings.codecs.filter((codec) => !codecs.whyNoEncoder(codec)));
  }

  get #isEncrypted(): boolean {
    return this.context.profile.keys !== undefined;
  }

  readonly #delayMs = (): Millis => this.context.station.relays.delayOf(this.#hops);

  #describe(formats: VoiceFormat[]): string {
    const host = this.context.station.link.address;
    const ports = { speechPort: PORTS.privateSpeech, floorPort: PORTS.privateFloor };
    return writeMedia(host, { host, ...ports, formats, queueing: true, isEncrypted: this.#isEncrypted });
  }

  #agree(sdp: string): { media: Media; format: VoiceFormat } | undefined {
    const media = readMedia(sdp);
    const format = media?.formats.find((theirs) => this.#formats.some((ours) => samePayload(ours, theirs)));
    return media?.isEncrypted === this.#isEncrypted ? format && { media, format } : undefined;
  }

  #screen({ sdp, commencement }: Monp<'setup'>): ReturnType<PrivateCallOwner['screen']> {
    const { rights, organisation, privateCalls } = this.context.profile;
    const claims = this.context.station.discovery.neighbourAt(this.address)?.claims;
    const theirs = claims?.organisation;
    const isWelcome = !theirs || !organisation || [organisation, ...privateCalls.acceptsCallsFrom].includes(theirs);
    if (!rights.receivePrivateCall || !isWelcome || claims?.roles.includes('caller') === false)
      return { reject: 'failed' };
    const agreed = this.#agree(sdp);
    if (!agreed) return { reject: 'media-failure' };
    const rings = commencement === 'manual' && privateCalls.answerMode === 'manual';
    return { sdp: this.#describe([agreed.format]), ringMs: rings ? 1000 * privateCalls.ringTime : undefined };
  }

  #onRingingThere(): void {
    this.#hasRung = true;
    queueMicrotask(() => this.#onProgress?.('ringing'));
  }

  #ring(): void {
    let accepted: Promise<Call> | undefined;
    const ended = new Promise<RingingEnd>((resolve) => (this.#stopRinging = resolve));
    const own = this.#stopRinging;
    const isRinging = (): boolean => this.#stopRinging === own && this.machine.state === 'ringing';
    const ringing = {
      ...{ caller: this.user, urgency: this.#urgency, duplex: false, ended },
      accept: (): Promise<Call> => {
        if (!accepted && !isRinging()) return Promise.reject(new McpttError('The call is no longer offered.'));
        accepted ??= this.#pending.wait(false, undefined, () => undefined);
        this.machine.accept();
        return accepted;
      },
      reject: (): void => {
        if (accepted) throw new McpttError('The call has been accepted. Hang it up instead.');
        if (!isRinging()) return;
        own?.('rejected');
        this.machine.reject();
      },
    };
    queueMicrotask(() => this.context.events.emit('ringing', ringing));
  }

  #begin(sdp: string, isCaller: boolean): void {
    const { station, profile } = this.context;
    const agreed = this.#agree(sdp);
    if (!agreed) return this.machine.release({ by: 'reject', reason: 'media-failure' });
    const { media, format } = agreed;
    const { priority, floorPriority } = profile.privateCalls;
    const { isPressed } = this.#pending;
    this.#stopRinging?.('accepted');
    this.#session = new Session(this.context, {
      info: {
        ...{ type: 'private', peer: this.user, urgency: this.#urgency, session: `off-network:${this.user}` },
        ...(isCaller ? { direction: 'outgoing' } : { direction: 'incoming', caller: this.user }),
      },
      ...{ format, priority },
      // The SDP gives only the ports, so that it cannot aim our voice at a third handset.
      channels: {
        speech: station.unicast(this.address, media.speechPort, 'rtp', this.user),
        floor: station.unicast(this.address, media.floorPort, 'rtcp', this.user),
      },
      floor: {
        mayTalk: true,
        queueing: true,
        talkSeconds: TALK_SECONDS,
        priority: () => floorPriority,
        delayMs: this.#delayMs,
      },
      press: isPressed ? (isCaller ? 'granted' : 'asked') : undefined,
      throughRelays: () => this.#hops > 0,
      declare: async (distress, isOn) => {
        if (distress !== 'emergency') throw new RefusedError('Making a private call urgent', 'invalid-combination');
        if (isOn) requireRight(this.context, 'emergency', 'Declaring an emergency');
        return Promise.resolve(this.machine.declare(isOn));
      },
      onHangUp: () => this.machine.release(),
    });
    this.#pending.settle(this.#session.opened);
    // A handset of another make would never answer.
    if (station.discovery.neighbourAt(this.address)) this.#watch(this.#session, 0);
  }

  #watch(session: Session, misses: number): void {
    if (session !== this.#session) return;
    if (misses >= WATCH.misses) return this.machine.release({ by: 'silence' });
    this.#timers.start('watch', WATCH.everyMs, () =>
      this.context.station.discovery.find(this.user, (found) => this.#watch(session, found ? 0 : misses + 1)),
    );
  }

  #onEnded(end: PrivateEnd): void {
    this.#timers.stopAll();
    this.#stopRinging?.('cancelled');
    this.#session?.end(ENDS[end.by]);
    this.#pending.fail(new RefusedError(`The call with ${this.user}`, this.#causeOf(end)));
    [this.#session, this.#stopRinging, this.#hasRung] = [undefined, undefined, false];
  }

  #causeOf(end: PrivateEnd): RefusalCause {
    if (end.by !== 'reject') return 'callee-unreachable';
    if (end.reason === 'media-failure') return this.#hasRung ? 'no-answer' : 'media-unacceptable';
    return end.reason === 'rejected'
      ? 'declined'
      : end.reason === 'busy'
        ? 'too-many-private-calls'
        : 'callee-refuses-caller';
  }
}
