import type { Codec } from '@mcptt/rtp';
import type { RefusalCause } from '@mcptt/signalling';
import type { ServerTransaction } from '@mcptt/sip';
import type { Millis } from '@mcptt/time';
import type { CallInfo } from '../call/call-info.js';
import { Call } from '../call/call.js';
import { MediaPath } from '../call/media-path.js';
import { McpttError, RefusedError } from '../errors.js';
import type { Platform } from '../platform.js';
import { CallLeg, type CallProgress } from '../signalling/call-leg.js';
import { outgoingCall, type Target } from '../signalling/call-messages.js';
import type { Connection } from '../signalling/connection.js';
import type { Leg } from '../signalling/leg.js';
import { SessionLeg } from '../signalling/session-leg.js';
import type { StandingSession } from '../signalling/standing-session.js';

/** The refusals of a REFER that an INVITE may not meet: it can offer every codec, and wait for bearers. */
const WORTH_AN_INVITE: readonly (RefusalCause | undefined)[] = [
  'media-unacceptable',
  'no-bearers',
  'session-in-use',
  'unknown-session',
];

export interface CallSettings {
  codecs: readonly Codec[];
  jitterBufferMs: Millis;
}

/** Takes a call from its first message to a `Call`, by INVITE or over a pre-established session. */
export class CallMaker {
  isClosed = false;

  constructor(
    private readonly platform: Platform,
    private readonly connection: Connection,
    private readonly settings: CallSettings,
    /** `asked` is the call as it was asked for or offered. */
    private readonly onCall: (call: Call, leg: Leg, asked: CallInfo) => void,
  ) {}

  async place(
    target: Target,
    session: StandingSession | undefined,
    signal: AbortSignal,
    onProgress: (progress: CallProgress) => void,
  ): Promise<Call> {
    const info = outgoingCall(target);
    if (session?.isFree && isAnsweredAtOnce(target)) {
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

  async #newLeg(info: CallInfo): Promise<CallLeg> {
    const media = await MediaPath.open(this.platform, this.connection.flow.local.host);
    return new CallLeg(this.connection, media, this.settings.codecs, info);
  }

  async #setUp(leg: Leg, negotiate: () => Promise<void> | void, pressed = false, signal?: AbortSignal): Promise<Call> {
    const { clock, codecs } = this.platform;
    const { identity } = this.connection;
    const asked = leg.info;
    try {
      await negotiate();
      const { agreement, media } = leg;
      if (!agreement || !media) throw new McpttError('The call has no media.');
      const vocoder = await codecs.open(agreement.format);
      if (this.isClosed || signal?.aborted) {
        vocoder.close();
        throw new McpttError('The client is closed, or the call was cancelled.');
      }
      const call = new Call({
        ...(leg.agreement ?? agreement),
        info: leg.info,
        pressed,
        jitterBufferMs: this.settings.jitterBufferMs,
        whyNoEncoder: codecs.whyNoEncoder(agreement.format.codec),
        clock,
        media,
        vocoder,
        signalling: leg,
        openVocoder: () => codecs.open(agreement.format),
        uriOf: (name) => identity.uriOf(name),
        nameOf: (uri) => identity.nameOf(uri),
      });
      this.onCall(call, leg, asked);
      return call;
    } catch (error) {
      leg.media?.close();
      void leg.hangUp();
      throw error;
    }
  }
}

/** A REFER tells of no ringing, and a session has a floor. */
function isAnsweredAtOnce(target: Target): boolean {
  return target.type !== 'private' || (!target.duplex && (target.mode === 'automatic' || target.mode === 'forced'));
}
