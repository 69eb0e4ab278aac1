import { type Content, isSuccess, type SipMessage, type SipRequest, type SipResponse } from '@mcptt/sip';
import type { CallEnd, CallInfo, CallSignalling, Distress, SignallingListener } from '../call/call-info.js';
import type { LegMedia } from '../call/media-path.js';
import { expectSuccess, McpttError } from '../errors.js';
import { declarationContent, updatedCall } from './call-messages.js';
import type { Connection } from './connection.js';
import type { Agreement } from './negotiation.js';
import { mcpttInfoOf } from './reading.js';

/** Our signalling in one call, whichever session carries it. */
export abstract class Leg implements CallSignalling {
  /** The key that the call had when this leg was set up, if it is encrypted. */
  keyId: number | undefined;
  #ended: CallEnd | undefined;
  #listener: SignallingListener | undefined;

  constructor(
    protected readonly connection: Connection,
    public info: CallInfo,
  ) {}

  /** Both are there once the call is answered. */
  abstract readonly media: LegMedia | undefined;
  abstract readonly agreement: Agreement | undefined;

  /** Its media is that of a pre-established session. */
  abstract readonly isBorrowed: boolean;

  abstract hangUp(): Promise<void>;

  /** The client has registered on a new flow. */
  abstract resume(): Promise<void>;

  listen(listener: SignallingListener): void {
    this.#listener = listener;
    if (this.#ended) listener.onEnded(this.#ended);
  }

  async declare(distress: Distress, isOn: boolean): Promise<void> {
    const { identity } = this.connection;
    const what = `${isOn ? 'Declaring' : 'Cancelling'} the ${distress.replace('-', ' ')}`;
    const response = await this.reinvite(declarationContent(this.info, distress, isOn, identity));
    if (!response) throw new McpttError(`${what} failed: the call has not begun.`);
    // A refusal tells the true state too.
    this.update(response, isSuccess(response) ? identity.user : undefined);
    expectSuccess(what, response);
  }

  /** In a later turn, so that it follows a response that came just before it, and the app runs outside the SIP stack. */
  onNews(request: SipRequest): void {
    const { endpoint, identity } = this.connection;
    const { callingUser } = mcpttInfoOf(request);
    endpoint.clock.after(0, () => this.update(request, callingUser && identity.nameOf(callingUser)));
  }

  onEnded(cause: CallEnd): void {
    this.#ended = cause;
    this.#listener?.onEnded(cause);
  }

  protected abstract reinvite(content: Content): Promise<SipResponse> | undefined;

  protected update(message: SipMessage, by: string | undefined): void {
    this.info = updatedCall(this.info, message, this.connection.identity);
    this.tell(by);
  }

  protected tell(by?: string): void {
    this.#listener?.onInfo(this.info, by);
  }
}
