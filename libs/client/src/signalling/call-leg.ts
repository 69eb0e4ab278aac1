import { RELEASE_CAUSES } from '@mcptt/signalling';
import {
  admitSessionTimer,
  Invitation,
  isSuccess,
  type ServerTransaction,
  Session,
  type SessionOwner,
  type SipMessage,
  type SipRequest,
  type SipResponse,
} from '@mcptt/sip';
import type { CallEnd, CallInfo, CallSignalling, Distress, SignallingListener } from '../call/call-info.js';
import { expectSuccess, McpttError } from '../errors.js';
import { declarationContent, inviteContent, type Target, updatedCall } from './call-messages.js';
import type { Connection } from './connection.js';
import type { Agreement, Negotiation } from './negotiation.js';
import { mcpttInfoOf, sdpOf } from './reading.js';

/** The callee's devices are ringing, or the call waits for bearers. */
export type CallProgress = 'ringing' | 'queued';
const PROGRESS: Record<number, CallProgress> = { 180: 'ringing', 182: 'queued' };

/** Our SIP session in one call (TS 24.379 10.1.1.2, 10.1.2.2 and 11.1.1.2). */
export class CallLeg implements CallSignalling {
  #info: CallInfo;
  #session: Session | undefined;
  #ended: CallEnd | undefined;
  #listener: SignallingListener | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly negotiation: Negotiation,
    info: CallInfo,
  ) {
    this.#info = info;
  }

  get info(): CallInfo {
    return this.#info;
  }

  /** An abort sends CANCEL, and rejects with the signal's reason. */
  async invite(target: Target, signal: AbortSignal, onProgress: (progress: CallProgress) => void): Promise<Agreement> {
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
        owner: this.#owner(this.negotiation.offer({ press: target.press, duplex: this.#info.duplex })),
        headers: { ...serviceHeaders, ...headers },
        parts,
        onProvisional: ({ status }) => {
          const progress = PROGRESS[status];
          if (progress && !signal.aborted) onProgress(progress);
        },
        onFinal: (final, established) => {
          signal.removeEventListener('abort', cancel);
          this.#session = established;
          if (established) this.negotiation.take(sdpOf(final));
          resolve(final);
        },
      });
      signal.addEventListener('abort', cancel, { once: true });
    });
    expectSuccess(what, response);
    const { agreement } = this.negotiation;
    if (!agreement) throw new McpttError(`${what} failed: the server's answer has no usable media.`);
    this.#info = { ...updatedCall(this.#info, response, identity), duplex: !agreement.server.floor };
    return agreement;
  }

  answer(invite: ServerTransaction): Agreement {
    if (invite.isAnswered) throw new McpttError('The call is no longer offered.');
    const timer = admitSessionTimer(invite);
    const answer = timer && this.negotiation.answer(sdpOf(invite.request));
    const { agreement } = this.negotiation;
    if (!timer || !answer || !agreement) {
      invite.respond(488);
      throw new McpttError('The call is offered on terms that this client cannot meet.');
    }
    this.#session = Session.accept(this.connection.endpoint, invite, timer, this.#owner(answer));
    return agreement;
  }

  listen(listener: SignallingListener): void {
    this.#listener = listener;
    if (this.#ended) listener.onEnded(this.#ended);
  }

  async declare(distress: Distress, isOn: boolean): Promise<void> {
    const { identity } = this.connection;
    const what = `${isOn ? 'Declaring' : 'Cancelling'} the ${distress.replace('-', ' ')}`;
    const response = await this.#session?.reinvite(declarationContent(this.#info, distress, isOn, identity));
    if (!response) throw new McpttError(`${what} failed: the call has not begun.`);
    // A refusal tells the true state too.
    this.#update(response, isSuccess(response) ? identity.user : undefined);
    expectSuccess(what, response);
  }

  async hangUp(): Promise<void> {
    await this.#session?.bye();
  }

  /** Moves the session to a new flow, and ends it if the edge there does not know it. */
  async resume(): Promise<void> {
    const session = this.#session;
    if (!session) return;
    session.dialog.flow = this.connection.flow;
    if (isSuccess(await session.dialog.request('OPTIONS'))) return;
    session.abandon();
    this.#end('server-lost');
  }

  #update(message: SipMessage, by: string | undefined): void {
    this.#info = updatedCall(this.#info, message, this.connection.identity);
    this.#listener?.onInfo(this.#info, by);
  }

  /** In a later turn, so that it follows a response that came just before it, and the app runs outside the SIP stack. */
  #receiveNews(request: SipRequest): void {
    const { endpoint, identity } = this.connection;
    const { callingUser } = mcpttInfoOf(request);
    endpoint.clock.after(0, () => this.#update(request, callingUser && identity.nameOf(callingUser)));
  }

  #end(cause: CallEnd): void {
    this.#ended = cause;
    this.#listener?.onEnded(cause);
  }

  #owner(sdp: string): SessionOwner {
    return {
      contact: this.connection.contact,
      sdp,
      onOffer: (offer) => this.negotiation.answer(offer),
      onReinvite: ({ request }) => {
        this.#receiveNews(request);
        return {};
      },
      onInfo: (info) => this.#receiveNews(info),
      onEnded: (_how, bye) => {
        const reason = bye?.headers.token('Reason')?.params.get('text');
        this.#end(RELEASE_CAUSES.find((cause) => cause === reason) ?? (bye ? 'released' : 'server-lost'));
      },
    };
  }
}
