import type { Vocoder } from '@mcptt/audio';
import type { Codec, VoiceFormat } from '@mcptt/rtp';
import type { RefusalCause } from '@mcptt/signalling';
import type { ServerTransaction } from '@mcptt/sip';
import type { Millis } from '@mcptt/time';
import type { CallInfo } from '../call/call-info.js';
import { Call } from '../call/call.js';
import { MediaPath } from '../call/media-path.js';
import { EncryptedMedia } from '../encryption/encrypted-media.js';
import type { Keyring } from '../encryption/keyring.js';
import { scopeOf } from '../encryption/speech-cipher.js';
import { McpttError, RefusedError } from '../errors.js';
import type { Platform } from '../platform.js';
import { CallLeg, type CallProgress } from '../signalling/call-leg.js';
import { outgoingCall, rejoinTarget, type Target } from '../signalling/call-messages.js';
import type { Connection } from '../signalling/connection.js';
import type { Leg } from '../signalling/leg.js';
import { formatsOf } from '../signalling/negotiation.js';
import { SessionLeg } from '../signalling/session-leg.js';
import type { StandingSession } from '../signalling/standing-session.js';
import { type Rejoin, Route } from './route.js';

/** The refusals of a REFER that an INVITE may not meet: it can offer every codec, and wait for bearers. */
const WORTH_AN_INVITE: readonly (RefusalCause | undefined)[] = [
  'media-unacceptable',
  'no-bearers',
  'session-in-use',
  'unknown-session',
];

/** Covers the time from the start of a call to our INVITE, if its first SETUPs were lost. */
const SETUP_REWIND_MS = 1000;
const MAX_REFUSED = 64;

export interface CallSettings {
  codecs: readonly Codec[];
  jitterBufferMs: Millis;
  keyring: Keyring;
}

export interface CallOwner {
  /** `asked` is the call as it was asked for or offered. */
  onCall(call: Call, route: Route, asked: CallInfo): void;
  rejoin: Rejoin;
}

/** Takes a call from its first message to a `Call`: by INVITE, over a pre-established session, or from a bearer. */
export class CallMaker {
  isClosed = false;
  /** The latest calls on a bearer for which we were refused a leg. Their SETUPs go on. */
  readonly #refused: string[] = [];

  constructor(
    private readonly platform: Platform,
    private readonly connection: Connection,
    private readonly settings: CallSettings,
    private readonly owner: CallOwner,
  ) {}

  async place(
    target: Target,
    session: StandingSession | undefined,
    signal: AbortSignal,
    onProgress: (progress: CallProgress) => void,
  ): Promise<Call> {
    const info = outgoingCall(target);
    if (session?.isFree && isAnsweredAtOnce(target) && !('encrypted' in target && target.encrypted)) {
      const leg = new SessionLeg(this.connection, session, info);
      try {
        return await this.#setUp(leg, () => leg.refer(target), target.press, signal);
      } catch (error) {
        if (!(error instanceof RefusedError && WORTH_AN_INVITE.includes(error.reason))) throw error;
      }
    }
    const leg = await this.#newLeg(info);
    return this.#setUp(leg, () => leg.invite(target, signal, onProgress), target.press, signal);
  }

  async answerInvite(invite: ServerTransaction, info: CallInfo): Promise<Call> {
    const leg = await this.#newLeg(info);
    return this.#setUp(leg, () => leg.answer(invite));
  }

  answerConnect(session: StandingSession, info: CallInfo): Promise<Call> {
    const leg = new SessionLeg(this.connection, session, info);
    return this.#setUp(leg, () => leg.answer());
  }

  /** A client that lacks the bearer's codec takes the call by a leg of its own, which the server transcodes for. */
  async fromBearer(info: CallInfo, format: VoiceFormat): Promise<Route | undefined> {
    if (!this.settings.codecs.includes(format.codec)) return info.isEncrypted ? undefined : this.#joinByLeg(info);
    const route = new Route(info, format, this.platform.clock, this.owner.rejoin);
    this.#begin(route, await this.#openVocoder(format), info, false);
    return route;
  }

  async rejoin(route: Route, rewindMs: Millis): Promise<void> {
    if (route.state !== 'active') throw new McpttError('The call is over.');
    const leg = await this.#newLeg(route.info, [route.format]);
    await orGiveUp(leg, async () => {
      await leg.invite({ ...rejoinTarget(route.info), rewindMs }, new AbortController().signal, () => undefined);
      route.attach(leg);
    });
  }

  async answerFor(route: Route, invite: ServerTransaction, info: CallInfo): Promise<void> {
    const leg = await this.#newLeg(info, [route.format]);
    await orGiveUp(leg, () => {
      leg.answer(invite);
      invited(route, leg);
    });
  }

  boardFor(route: Route, session: StandingSession, info: CallInfo): void {
    const leg = new SessionLeg(this.connection, session, info);
    leg.answer();
    invited(route, leg);
  }

  async #joinByLeg(info: CallInfo): Promise<undefined> {
    if (this.#refused.includes(info.session)) return;
    const [leg, target] = [await this.#newLeg(info), { ...rejoinTarget(info), rewindMs: SETUP_REWIND_MS }];
    try {
      await this.#setUp(leg, () => leg.invite(target, new AbortController().signal, () => undefined));
    } catch (error) {
      if (error instanceof RefusedError && error.status !== 503 && this.#refused.push(info.session) > MAX_REFUSED)
        this.#refused.shift();
      throw error;
    }
  }

  async #newLeg(info: CallInfo, formats = formatsOf(this.settings.codecs)): Promise<CallLeg> {
    const { flow } = this.connection;
    return new CallLeg(this.connection, await MediaPath.open(this.platform, flow.local.host), flow, formats, info);
  }

  #setUp(leg: Leg, negotiate: () => Promise<void> | void, pressed = false, signal?: AbortSignal): Promise<Call> {
    const asked = leg.info;
    return orGiveUp(leg, async () => {
      await negotiate();
      const format = leg.agreement?.format;
      if (!format) throw new McpttError('The call has no media.');
      // The leg's sockets keep what comes meanwhile.
      if (leg.info.isEncrypted) await this.settings.keyring.need(scopeOf(leg.info), leg.keyId);
      const vocoder = await this.#openVocoder(format, signal);
      const route = new Route(leg.info, format, this.platform.clock, this.owner.rejoin);
      invited(route, leg);
      return this.#begin(route, vocoder, asked, pressed);
    });
  }

  async #openVocoder(format: VoiceFormat, signal?: AbortSignal): Promise<Vocoder> {
    const vocoder = await this.platform.codecs.open(format);
    if (!this.isClosed && !signal?.aborted) return vocoder;
    vocoder.close();
    throw new McpttError('The client is closed, or the call was cancelled.');
  }

  #begin(route: Route, vocoder: Vocoder, asked: CallInfo, pressed: boolean): Call {
    const { clock, codecs } = this.platform;
    const { identity } = this.connection;
    const { info, format } = route;
    const media = info.isEncrypted ? new EncryptedMedia(route, this.settings.keyring, identity, clock) : route.media;
    const call = new Call({
      ...{ info, format, media, clock, vocoder, pressed },
      server: route.leg?.agreement?.server,
      jitterBufferMs: this.settings.jitterBufferMs,
      whyNoEncoder: codecs.whyNoEncoder(format.codec),
      signalling: route,
      openVocoder: () => codecs.open(format),
      uriOf: (name) => identity.uriOf(name),
      nameOf: (uri) => identity.nameOf(uri),
    });
    this.owner.onCall(call, route, asked);
    return call;
  }
}

/** The server counts on this leg, and would not count us as a listener without it. */
function invited(route: Route, leg: Leg): void {
  route.attach(leg);
  route.isUninvited = false;
  route.deliverBy('unicast');
}

async function orGiveUp<Result>(leg: Leg, work: () => Promise<Result> | Result): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    leg.media?.close();
    void leg.hangUp();
    throw error;
  }
}

/** A REFER tells of no ringing, and a session has a floor. */
function isAnsweredAtOnce(target: Target): boolean {
  return target.type !== 'private' || (!target.duplex && (target.mode === 'automatic' || target.mode === 'forced'));
}
