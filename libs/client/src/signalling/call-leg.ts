import type { VoiceFormat } from '@mcptt/rtp';
import {
  admitSessionTimer,
  type Content,
  Invitation,
  isSuccess,
  type ServerTransaction,
  Session,
  type SessionOwner,
  type SipResponse,
} from '@mcptt/sip';
import type { CallInfo } from '../call/call-info.js';
import type { MediaPath } from '../call/media-path.js';
import { expectSuccess, McpttError } from '../errors.js';
import type { ServerFlow } from '../platform.js';
import { endIn, inviteContent, rejoinTarget, restatementContent, type Target, updatedCall } from './call-messages.js';
import type { Connection } from './connection.js';
import { Leg } from './leg.js';
import { type Agreement, Negotiation } from './negotiation.js';
import { mcpttInfoOf, sdpOf } from './reading.js';

/** The callee's devices are ringing, or the call waits for bearers. */
export type CallProgress = 'ringing' | 'queued';
const PROGRESS: Record<number, CallProgress> = { 180: 'ringing', 182: 'queued' };

/** A call with a SIP session of its own (TS 24.379 10.1.1.2, 10.1.2.2 and 11.1.1.2). */
export class CallLeg extends Leg {
  readonly isBorrowed = false;
  readonly #negotiation: Negotiation;
  #session: Session | undefined;
  #hasHungUp = false;
  /** The flow beside which the media is known to work. */
  #mediaFlow: ServerFlow | undefined;

  constructor(
    connection: Connection,
    readonly media: MediaPath,
    mediaFlow: ServerFlow,
    formats: VoiceFormat[],
    info: CallInfo,
  ) {
    super(connection, info);
    this.#mediaFlow = mediaFlow;
    this.#negotiation = new Negotiation(media, formats, info.type !== 'private');
  }

  get agreement(): Agreement | undefined {
    return this.#negotiation.agreement;
  }

  /** An abort sends CANCEL, and rejects with the signal's reason. */
  async invite(target: Target, signal: AbortSignal, onProgress: (progress: CallProgress) => void): Promise<void> {
    const { identity, endpoint, flow, serviceHeaders } = this.connection;
    const { headers, parts } = inviteContent(target, identity);
    const what = `Calling ${target.type === 'private' ? target.peer : target.group}`;
    signal.throwIfAborted();
    const response = await new Promise<SipResponse>((resolve, reject) => {
      const cancel = (): void => {
        invitation.cancel();
        reject(signal.reason as Error);
      };
      const invitation = new Invitation(endpoint, flow, {
        uri: ('session' in target && target.session) || identity.psi,
        from: identity.uri,
        to: identity.psi,
        owner: this.#owner(this.#negotiation.offer({ press: target.press, duplex: this.info.duplex })),
        headers: { ...serviceHeaders, ...headers },
        parts,
        onProvisional: ({ status }) => {
          const progress = PROGRESS[status];
          if (progress && !signal.aborted) onProgress(progress);
        },
        onFinal: (final, established) => {
          signal.removeEventListener('abort', cancel);
          this.#session = established ?? this.#session;
          if (established) this.#negotiation.take(sdpOf(final));
          resolve(final);
        },
      });
      signal.addEventListener('abort', cancel, { once: true });
    });
    expectSuccess(what, response);
    const { agreement } = this.#negotiation;
    if (!agreement) throw new McpttError(`${what} failed: the server's answer has no usable media.`);
    this.info = { ...updatedCall(this.info, response, identity), duplex: !agreement.server.floor };
    this.keyId = mcpttInfoOf(response).keyId;
    if (target.type === 'private' && target.encrypted && !this.info.isEncrypted)
      throw new McpttError(`${what} failed: the server has not encrypted the call.`);
  }

  answer(invite: ServerTransaction): void {
    if (invite.isAnswered) throw new McpttError('The call is no longer offered.');
    const timer = admitSessionTimer(invite);
    const answer = timer && this.#negotiation.answer(sdpOf(invite.request));
    const { agreement } = this.#negotiation;
    if (!timer || !answer || !agreement) {
      invite.respond(488);
      throw new McpttError('The call is offered on terms that this client cannot meet.');
    }
    if (this.info.isEncrypted) this.keyId = mcpttInfoOf(invite.request).keyId;
    this.#session = Session.accept(this.connection.endpoint, invite, timer, this.#owner(answer));
  }

  async hangUp(): Promise<void> {
    this.#hasHungUp = true;
    await this.#session?.bye();
  }

  /**
   * Moves the session to a new flow, and the media too if that goes another way. An edge that does not know the session
   * is asked for another.
   */
  async resume(): Promise<void> {
    const session = this.#session;
    if (!session) return;
    const flow = (session.dialog.flow = this.connection.flow);
    const mustMove = !isSameWay(this.#mediaFlow, flow);
    try {
      if (mustMove) await this.media.bind(flow.local.host);
      if (!isSuccess(await session.dialog.request('OPTIONS'))) await this.#rejoin(session, flow);
      else if (mustMove) await this.#moveMedia(session);
      this.#mediaFlow = flow;
    } catch (error) {
      this.#mediaFlow = mustMove ? undefined : this.#mediaFlow;
      // With the connection lost again, there will be another try.
      if (!this.connection.isRegistered) throw error;
      if (!this.connection.isOn(flow)) return;
      void session.bye();
      this.onEnded('server-lost');
    }
  }

  protected reinvite(content: Content): Promise<SipResponse> | undefined {
    return this.#session?.reinvite(content);
  }

  async #rejoin(old: Session, flow: ServerFlow): Promise<void> {
    old.abandon();
    await this.connection.persist(async () => {
      if (!this.connection.isOn(flow)) throw new McpttError('The connection has been lost again.');
      await this.invite(rejoinTarget(this.info), new AbortController().signal, () => undefined);
    });
    if (this.#hasHungUp) await this.hangUp();
    else this.tell();
  }

  /** The leg stays the same, and so keeps the floor or its place in the queue. */
  async #moveMedia(session: Session): Promise<void> {
    const offer = this.#negotiation.offer({ press: false, duplex: this.info.duplex });
    const response = await session.reinvite(restatementContent(this.info, this.connection.identity), offer);
    if (!this.#negotiation.take(sdpOf(expectSuccess('Moving the call', response))))
      throw new McpttError("Moving the call failed: the server's answer has no usable media.");
    this.update(response, undefined);
  }

  #owner(sdp: string): SessionOwner {
    return {
      contact: this.connection.contact,
      sdp,
      onOffer: (offer) => this.#negotiation.answer(offer),
      onReinvite: ({ request }) => {
        this.onNews(request);
        return {};
      },
      onInfo: (info) => this.onNews(info),
      onEnded: (_how, bye) => {
        const reason = bye?.headers.token('Reason')?.params.get('text');
        this.onEnded(endIn(reason) ?? (bye ? 'released' : 'server-lost'));
      },
    };
  }
}

/** Whether sockets that were opened beside one flow still work beside the other. */
function isSameWay(before: ServerFlow | undefined, now: ServerFlow): boolean {
  return before === now || (before?.local.host === now.local.host && !before.relay && !now.relay);
}
