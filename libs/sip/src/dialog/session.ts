import { Timers } from '@mcptt/time';
import type { SipEndpoint } from '../endpoint.js';
import type { Flow } from '../flow.js';
import { type BodyPart, bodyParts, findPart } from '../message/body.js';
import { type Content, cseqOf, isSuccess, serialize, type SipRequest, type SipResponse } from '../message/message.js';
import { newVia } from '../message/via.js';
import type { ServerTransaction } from '../transaction/server.js';
import { T1, T2, TRANSACTION_TIMEOUT } from '../transaction/timers.js';
import { Dialog, type DialogUsage } from './dialog.js';
import {
  MIN_SESSION_SECONDS,
  type SessionTimer,
  timerForRequest,
  timerFromResponse,
  timerRequestHeaders,
  timerRequirement,
  timerResponseHeaders,
} from './session-timer.js';

export const SDP = 'application/sdp';
const SESSION_METHODS = 'INVITE, ACK, CANCEL, BYE, OPTIONS, UPDATE';

export type SessionEnd = 'remote-bye' | 'no-ack' | 'expired';

/** Our side of a session. */
export interface SessionOwner {
  contact: string;
  /** The SDP that we last sent. */
  sdp: string;
  /** The answer to a new offer inside the session, or undefined to refuse it with 488. */
  onOffer(sdp: string): string | undefined;
  /** The session is over, and not because the owner said `bye`. */
  onEnded(cause: SessionEnd, bye?: SipRequest): void;
}

/** Answers 422 if the session interval of this INVITE or UPDATE is too short. */
export function admitSessionTimer(transaction: ServerTransaction): SessionTimer | undefined {
  const timer = timerForRequest(transaction.request);
  if (!timer) transaction.respond(422, { headers: { 'Min-SE': MIN_SESSION_SECONDS } });
  return timer;
}

/** An established INVITE session (RFC 3261 13 to 15), kept alive by the timers of RFC 4028. */
export class Session implements DialogUsage {
  readonly #owner: SessionOwner;
  readonly #timers: Timers<'2xx' | 'ack' | 'refresh' | 'expiry'>;
  #sdp: string;
  #ended = false;
  #abandoned = false;
  #refreshing = false;
  #unacknowledged: { cseq: number; then?: () => void } | undefined;

  private constructor(
    readonly dialog: Dialog,
    owner: SessionOwner,
  ) {
    this.#owner = owner;
    this.#sdp = owner.sdp;
    this.#timers = new Timers(dialog.endpoint.clock);
    dialog.open(this);
  }

  /** Answers an INVITE with 200. */
  static accept(
    endpoint: SipEndpoint,
    invite: ServerTransaction,
    timer: SessionTimer,
    owner: SessionOwner,
    content: Content = {},
  ): Session {
    const session = new Session(Dialog.answering(endpoint, invite), owner);
    session.#accept(invite, timer, { ...content, parts: [session.#description, ...(content.parts ?? [])] });
    return session;
  }

  /** Takes up a 2xx to our INVITE. The caller sends the ACK, since it sees the repeats of that response. */
  static confirm(
    endpoint: SipEndpoint,
    flow: Flow,
    invite: SipRequest,
    response: SipResponse,
    owner: SessionOwner,
  ): Session {
    const session = new Session(Dialog.requesting(endpoint, flow, invite, response), owner);
    session.#runTimer(timerFromResponse(response));
    return session;
  }

  get #description(): BodyPart {
    return { type: SDP, content: this.#sdp };
  }

  acknowledge(invite: SipRequest): void {
    const { flow } = this.dialog;
    flow.send(serialize(this.dialog.createRequest('ACK', {}, cseqOf(invite).number), newVia(flow)));
  }

  /** Ends the session, and resolves when the peer has answered or the BYE has timed out. */
  async bye(content?: Content): Promise<void> {
    if (this.#ended) return;
    this.#ended = true;
    const pending = this.#unacknowledged;
    // RFC 3261 15: a BYE must not overtake our own 200.
    if (pending) await new Promise<void>((resolve) => (pending.then = resolve));
    if (this.#abandoned) return;
    this.#timers.stopAll();
    await this.dialog.request('BYE', content);
    this.dialog.close();
  }

  /** Forgets the session without a word to the peer. */
  abandon(): void {
    this.#abandoned = true;
    this.#ended = true;
    this.#timers.stopAll();
    this.dialog.close();
    this.#stopAwaitingAck();
  }

  receive(transaction: ServerTransaction): void {
    const { method } = transaction.request;
    if (method === 'BYE') {
      transaction.respond(200);
      const news = !this.#ended;
      this.abandon();
      if (news) this.#owner.onEnded('remote-bye', transaction.request);
    } else if (this.#ended) transaction.respond(481);
    else if (method === 'INVITE' || method === 'UPDATE') this.#receiveRefresh(transaction);
    else transaction.respond(method === 'OPTIONS' ? 200 : 405, { headers: { Allow: SESSION_METHODS } });
  }

  receiveAck(ack: SipRequest): void {
    if (cseqOf(ack).number === this.#unacknowledged?.cseq) this.#stopAwaitingAck();
  }

  #receiveRefresh(transaction: ServerTransaction): void {
    const isInvite = transaction.request.method === 'INVITE';
    const offer = findPart(bodyParts(transaction.request), SDP);
    // RFC 3261 14.2 and RFC 3311 5.2: one offer at a time.
    if (this.#refreshing && (isInvite || offer !== undefined)) {
      transaction.respond(491);
      return;
    }
    const timer = admitSessionTimer(transaction);
    if (!timer) return;
    const answer = offer === undefined ? this.#sdp : this.#owner.onOffer(offer);
    if (answer === undefined) {
      transaction.respond(488);
      return;
    }
    this.#sdp = answer;
    this.#accept(transaction, timer, { parts: isInvite || offer !== undefined ? [this.#description] : [] });
  }

  #accept(transaction: ServerTransaction, timer: SessionTimer, { headers, parts }: Content): void {
    const own = { Contact: this.#owner.contact, Allow: SESSION_METHODS, ...timerResponseHeaders(timer) };
    transaction.respond(200, { headers: { ...own, ...timerRequirement(transaction.request), ...headers }, parts });
    this.#runTimer(timer);
    if (transaction.request.method !== 'INVITE') return;

    // RFC 3261 13.3.1.4: a 2xx is repeated on every transport, since a later hop may be UDP.
    this.#unacknowledged = { cseq: cseqOf(transaction.request).number };
    this.#timers.repeat('2xx', T1, T2, transaction.repeatResponse);
    this.#timers.start('ack', TRANSACTION_TIMEOUT, () => {
      this.#stopAwaitingAck();
      this.#giveUp('no-ack');
    });
  }

  #stopAwaitingAck(): void {
    this.#timers.stop('2xx', 'ack');
    this.#unacknowledged?.then?.();
    this.#unacknowledged = undefined;
  }

  /** RFC 4028 10. */
  #runTimer({ seconds, weRefresh }: SessionTimer): void {
    this.#timers.start('expiry', (seconds - Math.min(32, seconds / 3)) * 1000, () => {
      this.#giveUp('expired');
    });
    if (!weRefresh) this.#timers.stop('refresh');
    else this.#refreshAfter(seconds * 500, seconds);
  }

  #refreshAfter(delay: number, seconds: number): void {
    this.#timers.start('refresh', delay, () => {
      const headers = { Contact: this.#owner.contact, ...timerRequestHeaders(seconds, 'uac') };
      const invite = this.dialog.createRequest('INVITE', { headers, parts: [this.#description] });
      this.#refreshing = true;
      this.dialog.endpoint.start(invite, this.dialog.flow, (response) => {
        if (response.status < 200) return;
        this.#refreshing = false;
        if (isSuccess(response)) this.acknowledge(invite);
        if (!this.#ended) this.#refreshed(response, seconds);
      });
    });
  }

  #refreshed(response: SipResponse, seconds: number): void {
    if (response.status === 408 || response.status === 481) this.#giveUp('expired');
    else if (response.status === 491 || response.status >= 500) this.#refreshAfter(T2 * (1 + Math.random()), seconds);
    else if (isSuccess(response)) {
      this.dialog.refreshTarget(response);
      this.#runTimer(timerFromResponse(response));
    }
    // Any other refusal still shows that the peer is there and knows the session.
    else this.#runTimer({ seconds, weRefresh: true });
  }

  #giveUp(cause: SessionEnd): void {
    if (this.#ended) return;
    void this.bye();
    this.#owner.onEnded(cause);
  }
}
