import { sleep, Timers } from '@mcptt/time';
import type { SipEndpoint } from '../endpoint.js';
import type { Flow } from '../flow.js';
import { type BodyPart, bodyParts, findPart } from '../message/body.js';
import {
  type Content,
  createResponse,
  cseqOf,
  isSuccess,
  serialize,
  type SipRequest,
  type SipResponse,
} from '../message/message.js';
import { newVia } from '../message/via.js';
import type { ServerTransaction } from '../transaction/server.js';
import { T1, T2, TRANSACTION_TIMEOUT } from '../transaction/timers.js';
import { Dialog, type DialogUsage } from './dialog.js';
import {
  MIN_SESSION_SECONDS,
  SESSION_SECONDS,
  type SessionTimer,
  timerForRequest,
  timerFromResponse,
  timerRequestHeaders,
  timerRequirement,
  timerResponseHeaders,
} from './session-timer.js';

export const SDP = 'application/sdp';
const SESSION_METHODS = 'INVITE, ACK, CANCEL, BYE, OPTIONS, UPDATE, INFO';
/** RFC 3261 14.1 waits up to four seconds after a 491. An emergency cannot, so we wait less, and more often. */
const GLARE = { longestWaitMs: 200, attempts: 25 };

export type SessionEnd = 'remote-bye' | 'no-ack' | 'expired';

/** Our side of a session. */
export interface SessionOwner {
  contact: string;
  /** The SDP that we last sent. */
  sdp: string;
  /** The answer to a new offer inside the session, or undefined to refuse it with 488. */
  onOffer(sdp: string): string | undefined;
  /**
   * Sees each re-INVITE before its offer is taken. It gives what to add to the 200, or undefined if it has answered the
   * request itself.
   */
  onReinvite?(transaction: ServerTransaction): Content | undefined | Promise<Content | undefined>;
  onInfo?(info: SipRequest): void;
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
  /** A re-INVITE of ours is unanswered. */
  #refreshing = false;
  /** The owner is deciding on a re-INVITE of the peer's. */
  #deciding = false;
  #seconds = SESSION_SECONDS;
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

  /** Sends a re-INVITE, by default with the SDP as it is, after any that is under way. Resolves to its final response. */
  async reinvite(content: Content, offer?: string): Promise<SipResponse> {
    this.#sdp = offer ?? this.#sdp;
    let response = createResponse(491, {});
    for (let attempt = 0; attempt < GLARE.attempts && response.status === 491; attempt++) {
      if (attempt > 0) await sleep(Math.random() * GLARE.longestWaitMs, this.dialog.endpoint.clock);
      if (this.#ended) return createResponse(481, {});
      if (this.#refreshing || this.#deciding || this.#unacknowledged) continue;
      response = await new Promise((resolve) => this.#sendInvite(content, resolve));
    }
    return response;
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
    else if (method === 'INFO' && this.#owner.onInfo) {
      this.#owner.onInfo(transaction.request);
      transaction.respond(200);
    } else transaction.respond(method === 'OPTIONS' ? 200 : 405, { headers: { Allow: SESSION_METHODS } });
  }

  receiveAck(ack: SipRequest): void {
    if (cseqOf(ack).number === this.#unacknowledged?.cseq) this.#stopAwaitingAck();
  }

  #receiveRefresh(transaction: ServerTransaction): void {
    const isInvite = transaction.request.method === 'INVITE';
    const offer = findPart(bodyParts(transaction.request), SDP);
    // RFC 3261 14.2 and RFC 3311 5.2: one offer at a time.
    if ((this.#refreshing || this.#deciding) && (isInvite || offer !== undefined)) {
      transaction.respond(491);
      return;
    }
    const timer = admitSessionTimer(transaction);
    if (!timer) return;
    const conclude = (extra: Content | undefined): void => {
      if (!extra || transaction.isAnswered) return;
      if (this.#ended) return transaction.respond(481);
      const answer = offer === undefined ? this.#sdp : this.#owner.onOffer(offer);
      if (answer === undefined) return transaction.respond(488);
      this.#sdp = answer;
      const description = isInvite || offer !== undefined ? [this.#description] : [];
      this.#accept(transaction, timer, { ...extra, parts: [...description, ...(extra.parts ?? [])] });
    };
    const decision = isInvite && this.#owner.onReinvite ? this.#owner.onReinvite(transaction) : {};
    if (!(decision instanceof Promise)) return conclude(decision);
    this.#deciding = true;
    decision
      .finally(() => (this.#deciding = false))
      .then(conclude)
      .catch((error: unknown) => this.dialog.endpoint.fail(transaction, error));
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
    this.#seconds = seconds;
    this.#timers.start('expiry', (seconds - Math.min(32, seconds / 3)) * 1000, () => {
      this.#giveUp('expired');
    });
    if (!weRefresh) this.#timers.stop('refresh');
    else this.#refreshAfter(seconds * 500);
  }

  #refreshAfter(delay: number): void {
    // A re-INVITE that is under way refreshes the session anyway.
    this.#timers.start('refresh', delay, () => this.#refreshing || this.#sendInvite({}, () => undefined));
  }

  #sendInvite(content: Content, onFinal: (response: SipResponse) => void): void {
    const headers = { Contact: this.#owner.contact, ...timerRequestHeaders(this.#seconds, 'uac'), ...content.headers };
    const invite = this.dialog.createRequest('INVITE', {
      headers,
      parts: [this.#description, ...(content.parts ?? [])],
    });
    let answered = false;
    this.#refreshing = true;
    this.dialog.endpoint.start(invite, this.dialog.flow, (response) => {
      if (response.status < 200) return;
      if (isSuccess(response)) this.acknowledge(invite);
      if (answered) return;
      answered = true;
      this.#refreshing = false;
      if (!this.#ended) this.#refreshed(response);
      onFinal(response);
    });
  }

  #refreshed(response: SipResponse): void {
    if (response.status === 408 || response.status === 481) this.#giveUp('expired');
    else if (response.status === 491 || response.status >= 500) this.#refreshAfter(T2 * (1 + Math.random()));
    else if (isSuccess(response)) {
      this.dialog.refreshTarget(response);
      this.#runTimer(timerFromResponse(response));
    }
    // Any other refusal still shows that the peer is there and knows the session.
    else this.#runTimer({ seconds: this.#seconds, weRefresh: true });
  }

  #giveUp(cause: SessionEnd): void {
    if (this.#ended) return;
    void this.bye();
    this.#owner.onEnded(cause);
  }
}
