import { CONNECT_ANSWERS, type Codec, SESSION_TYPES, type SessionControlMessage } from '@mcptt/rtp';
import { referToCall, referToLeave } from '@mcptt/signalling';
import { type Content, Invitation, SDP, type Session, type SipRequest, type SipResponse } from '@mcptt/sip';
import type { CallEnd, CallInfo } from '../call/call-info.js';
import { type LegMedia, MediaPath } from '../call/media-path.js';
import { expectSuccess, McpttError } from '../errors.js';
import type { Platform } from '../platform.js';
import { endIn, inviteContent, type Target } from './call-messages.js';
import type { Connection } from './connection.js';
import { type Agreement, formatsOf, Negotiation } from './negotiation.js';
import { sdpOf } from './reading.js';

/** The call that is using the session. */
export interface Passenger {
  /** Its session identity. */
  readonly identity: string;
  onNews(request: SipRequest): void;
  onEnded(cause: CallEnd): void;
}

export interface SessionListener {
  /** A call is offered. It is answered with `board`, or with `refuse`. */
  onConnect(info: CallInfo): void;
  onEnded(): void;
}

/** A pre-established session (TS 24.379 8, TS 24.380 9.2): media that is ready, for one call at a time. */
export class StandingSession {
  readonly #negotiation: Negotiation;
  #dialog: Session | undefined;
  #passenger: Passenger | undefined;
  /** A Connect that has not been answered yet. */
  #offered: SessionControlMessage | undefined;
  #isReferring = false;

  private constructor(
    private readonly connection: Connection,
    private readonly media: MediaPath,
    codecs: readonly Codec[],
    private readonly listener: SessionListener,
  ) {
    this.#negotiation = new Negotiation(media, formatsOf(codecs), true);
    media.onSessionControl = (message) => this.#receive(message);
  }

  static async establish(
    platform: Platform,
    connection: Connection,
    codecs: readonly Codec[],
    listener: SessionListener,
  ): Promise<StandingSession> {
    const media = await MediaPath.open(platform, connection.flow.local.host);
    const session = new StandingSession(connection, media, codecs, listener);
    try {
      await session.#invite();
    } catch (error) {
      await session.close();
      throw error;
    }
    return session;
  }

  get isFree(): boolean {
    return this.#dialog !== undefined && !this.#passenger && !this.#offered && !this.#isReferring;
  }

  get agreement(): Agreement {
    if (!this.#negotiation.agreement) throw new McpttError("The server's answer for the session has no usable media.");
    return this.#negotiation.agreement;
  }

  /** Resolves to the 200. The caller then boards. */
  async refer(target: Target): Promise<SipResponse> {
    const { identity } = this.connection;
    const name = target.type === 'private' ? target.peer : target.group;
    const uri = ('session' in target && target.session) || identity.uriOf(name);
    const { headers, parts } = inviteContent(target, identity);
    const sdp = { type: SDP, content: this.#negotiation.restate(target.press) };
    this.#isReferring = true;
    this.media.hold();
    try {
      return await this.#request(`Calling ${name}`, referToCall(uri, { headers, parts: [sdp, ...parts] }));
    } catch (error) {
      // A Connect that came meanwhile is somebody else's call.
      this.#isReferring = false;
      this.#announce();
      throw error;
    }
  }

  /** Accepts the call that has been offered or referred to. */
  board(passenger: Passenger): LegMedia {
    const isConnected = this.#offered?.session?.uri === passenger.identity;
    if (!this.#dialog || !(isConnected || this.#isReferring)) throw new McpttError('The call is no longer offered.');
    if (isConnected) this.#acknowledge(CONNECT_ANSWERS.accepted);
    [this.#passenger, this.#offered, this.#isReferring] = [passenger, undefined, false];
    return this.media.lend();
  }

  refuse(identity: string): void {
    if (this.#offered?.session?.uri !== identity) return;
    this.#offered = undefined;
    this.#acknowledge(CONNECT_ANSWERS.busy);
  }

  async leave(passenger: Passenger): Promise<void> {
    if (this.#passenger !== passenger) return;
    this.#passenger = undefined;
    await this.#request('Leaving', referToLeave(passenger.identity)).catch(() => undefined);
  }

  reinvite(content: Content): Promise<SipResponse> | undefined {
    return this.#dialog?.reinvite(content);
  }

  async close(): Promise<void> {
    const dialog = this.#dialog;
    this.#end();
    await dialog?.bye();
  }

  /** The flow is gone, and the session with it. */
  abandon(): void {
    this.#dialog?.abandon();
    this.#end();
  }

  async #invite(): Promise<void> {
    const { identity, endpoint, flow, serviceHeaders, contact } = this.connection;
    const onNews = (request: SipRequest): Content => {
      this.#passenger?.onNews(request);
      return {};
    };
    const owner = {
      contact,
      sdp: this.#negotiation.offer({ press: false, duplex: false }),
      onOffer: (offer: string) => this.#negotiation.answer(offer),
      onReinvite: ({ request }: { request: SipRequest }) => onNews(request),
      onInfo: onNews,
      onEnded: () => {
        this.#end();
        this.listener.onEnded();
      },
    };
    const response = await new Promise<SipResponse>((resolve) => {
      const onFinal = (final: SipResponse, dialog?: Session): void => {
        this.#dialog = dialog;
        resolve(final);
      };
      new Invitation(endpoint, flow, {
        uri: identity.psi,
        from: identity.uri,
        to: identity.psi,
        owner,
        headers: serviceHeaders,
        onFinal,
      });
    });
    this.#negotiation.take(sdpOf(expectSuccess('Pre-establishing a session', response)));
    this.media.aim(this.agreement.server);
    this.media.lend().close();
  }

  #request(what: string, { headers, parts }: Content): Promise<SipResponse> {
    const dialog = this.#dialog?.dialog;
    const content = { headers: { ...headers, 'Target-Dialog': dialog?.targetDialog }, parts };
    return this.connection.request(what, 'REFER', content, dialog?.remoteTarget);
  }

  #receive(message: SessionControlMessage): void {
    const { type, session, warning } = message;
    const isCurrent = session?.uri === this.#passenger?.identity;
    const isOffered = session?.uri === this.#offered?.session?.uri;
    if (!session || type === 'ack') return;
    if (type === 'disconnect') {
      this.#acknowledge(CONNECT_ANSWERS.accepted);
      if (isCurrent) this.#setDown(endIn(warning) ?? 'released');
      if (isOffered) this.#offered = undefined;
    } else if (isCurrent) this.#acknowledge(CONNECT_ANSWERS.accepted);
    else if (!isOffered) {
      // The Disconnect of the call before has been lost.
      this.#setDown('released');
      this.#offered = message;
      if (this.#isReferring) return;
      this.media.hold();
      this.#announce();
    }
  }

  #announce(): void {
    const { session, group, caller: from } = this.#offered ?? {};
    if (!session) return;
    const { identity } = this.connection;
    const caller = from && identity.nameOf(from);
    const common = { direction: 'incoming', caller, urgency: 'normal', duplex: false, session: session.uri } as const;
    const type = session.type === SESSION_TYPES.chat ? 'chat' : 'prearranged';
    this.listener.onConnect(
      group ? { ...common, type, group: identity.nameOf(group) } : { ...common, type: 'private', peer: caller },
    );
  }

  #acknowledge(answer: number): void {
    this.media.sendSessionControl({ type: 'ack', answer });
  }

  #setDown(cause: CallEnd): void {
    const passenger = this.#passenger;
    this.#passenger = undefined;
    passenger?.onEnded(cause);
  }

  #end(): void {
    this.#dialog = this.#offered = undefined;
    this.#setDown('server-lost');
    this.media.close();
  }
}
