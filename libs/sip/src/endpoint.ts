import type { Clock } from '@mcptt/time';
import { type Dialog, dialogIdOf } from './dialog/dialog.js';
import { type Flow, formatHostPort, linkOf } from './flow.js';
import { MalformedSip } from './message/errors.js';
import { quote } from './message/headers.js';
import {
  type Content,
  cseqOf,
  isRequest,
  serialize,
  type SipMessage,
  type SipRequest,
  type SipResponse,
  tagOf,
} from './message/message.js';
import { leadingLineEnds, parseMessage } from './message/parse.js';
import { PING, PONG } from './message/stream.js';
import { randomToken } from './message/token.js';
import { MAGIC_COOKIE, newBranch, parseVia } from './message/via.js';
import { ClientTransaction } from './transaction/client.js';
import { responseTo, ServerTransaction } from './transaction/server.js';

/** The server transactions of an endpoint, and the size of their requests. */
export interface Load {
  transactions: number;
  octets: number;
}

/** A new request. `flow` is its sender's. */
export interface Arrival {
  request: SipRequest;
  flow: Flow;
  /** It is in a dialog, or cancels a request that is known. */
  isExpected: boolean;
}

export interface Rejection {
  status: number;
  cause: string;
  /** Seconds. */
  retryAfter?: number;
}

export interface EndpointOptions {
  clock: Clock;
  /** A new request outside any dialog. */
  onRequest(transaction: ServerTransaction): void;
  /** A message was dropped or answered 400. */
  onMalformed?(cause: string, flow: Flow): void;
  /** A handler threw; its request was answered 500. */
  onError(error: unknown): void;
  /** The flow of the party that a request is from, if `arrival` may carry those of several. */
  senderOf?(request: SipRequest, arrival: Flow): Flow;
  /**
   * Whether a message may come down another flow than that of its dialog or its request. By default a request may not,
   * and a response may.
   */
  acceptsOtherFlow?(own: Flow, other: Flow, message: SipMessage, octets: number): boolean;
  /** Sees each new request before anything is kept of it. `load` includes it. */
  admit?(arrival: Arrival, load: Load): Rejection | undefined;
  /** The option tags that a request may require. By default `SUPPORTED_OPTIONS`. */
  supported?: readonly string[];
  /** Past this many server transactions, new requests get 503. */
  maxTransactions?: number;
}

export const SUPPORTED_OPTIONS = ['timer'];

/** A Warning header with the code for free text (RFC 3261 20.43). */
export function warning(flow: Flow, text: string): Content {
  return { headers: { Warning: `399 ${formatHostPort(flow.local)} ${quote(text)}` } };
}

/** One SIP entity: it matches messages to transactions and dialogs, and hands the rest to its owner. */
export class SipEndpoint {
  readonly clock: Clock;
  readonly #options: EndpointOptions;
  readonly #clients = new Map<string, ClientTransaction>();
  readonly #servers = new Map<string, ServerTransaction>();
  readonly #dialogs = new Map<string, Dialog>();
  #heldOctets = 0;

  constructor(options: EndpointOptions) {
    this.clock = options.clock;
    this.#options = options;
  }

  /** Takes one message from a transport. It never throws. */
  receive(octets: Uint8Array, flow: Flow): void {
    if (leadingLineEnds(octets) === octets.length) {
      if (octets.length >= PING.length) flow.send(PONG);
      return;
    }
    try {
      const { message, problem } = parseMessage(octets);
      if (problem !== undefined) {
        if (isRequest(message)) this.#refuseStatelessly(message, flow, { status: 400, cause: problem });
        this.#options.onMalformed?.(problem, flow);
      } else if (isRequest(message)) this.#receiveRequest(message, flow, octets.length);
      else this.#receiveResponse(message, flow, octets.length);
    } catch (error) {
      if (error instanceof MalformedSip) this.#options.onMalformed?.(error.message, flow);
      else this.#options.onError(error);
    }
  }

  /** Answers a request of which only the start has come, if that has enough to answer to. */
  refuseUnfinished(octets: Uint8Array, flow: Flow, rejection: Rejection): void {
    try {
      const { message } = parseMessage(octets);
      if (isRequest(message)) this.#refuseStatelessly(message, flow, rejection);
    } catch (error) {
      if (!(error instanceof MalformedSip)) this.#options.onError(error);
    }
  }

  /** Sends a request and reports each response. */
  start(
    request: SipRequest,
    flow: Flow,
    onResponse: (response: SipResponse) => void,
    branch = newBranch(),
  ): ClientTransaction {
    // RFC 3327 5.3. A request in a dialog has that dialog's route set, and a CANCEL the Route of its INVITE.
    if (flow.routes && request.method !== 'CANCEL' && tagOf(request, 'To') === undefined)
      request.headers.addAll({ Route: [...flow.routes] });
    const key = clientKey(branch, request.method);
    const owner = {
      clock: this.clock,
      sendCancel: (cancel: SipRequest, used: Flow) => this.start(cancel, used, () => undefined, branch),
      terminated: () => this.#clients.delete(key),
    };
    const transaction = new ClientTransaction(request, flow, branch, owner, onResponse);
    this.#clients.set(key, transaction);
    transaction.start();
    return transaction;
  }

  /** Sends a request other than INVITE, and resolves to its final response. */
  request(request: SipRequest, flow: Flow): Promise<SipResponse> {
    return new Promise((resolve) => {
      this.start(request, flow, (response) => {
        if (response.status >= 200) resolve(response);
      });
    });
  }

  addDialog(dialog: Dialog): void {
    this.#dialogs.set(dialog.id, dialog);
  }

  removeDialog(dialog: Dialog): void {
    this.#dialogs.delete(dialog.id);
  }

  /** Fails the requests that were waiting for an answer down this flow. */
  flowClosed(flow: Flow): void {
    for (const transaction of [...this.#clients.values()])
      if (linkOf(transaction.flow).id === flow.id) transaction.abandon(503);
  }

  /** Stops every transaction, and with them their timers. */
  close(): void {
    for (const transaction of this.#clients.values()) transaction.abandon(503);
    for (const transaction of this.#servers.values()) transaction.terminate();
  }

  /** Answers a request whose handler has thrown. */
  fail(transaction: ServerTransaction, error: unknown): void {
    if (error instanceof MalformedSip) {
      transaction.respond(400, warning(transaction.flow, error.message));
      this.#options.onMalformed?.(error.message, transaction.flow);
    } else {
      transaction.respond(500);
      this.#options.onError(error);
    }
  }

  #receiveResponse(response: SipResponse, flow: Flow, octets: number): void {
    const transaction = this.#clients.get(clientKey(branchOf(response), cseqOf(response).method));
    if (!transaction) return;
    const isOwn = linkOf(transaction.flow).id === flow.id;
    if (isOwn || this.#options.acceptsOtherFlow?.(transaction.flow, flow, response, octets) !== false)
      transaction.receive(response);
  }

  #receiveRequest(request: SipRequest, flow: Flow, octets: number): void {
    if (request.method === 'ACK') {
      const absorbed = this.#servers.get(serverKey(request, 'INVITE', flow))?.receiveAck();
      if (!absorbed) this.#dialogOf(request, this.#senderOf(request, flow), octets)?.receiveAck(request);
      return;
    }
    const key = serverKey(request, request.method, flow);
    const known = this.#servers.get(key);
    if (known) {
      known.repeatResponse();
      return;
    }
    const sender = this.#senderOf(request, flow);
    const isCancel = request.method === 'CANCEL';
    const invite = isCancel ? this.#servers.get(serverKey(request, 'INVITE', flow)) : undefined;
    const dialog = isCancel ? undefined : this.#dialogOf(request, sender, octets);
    const rejection = this.#admit({ request, flow: sender, isExpected: Boolean(invite ?? dialog) }, octets);
    if (rejection) return this.#refuseStatelessly(request, flow, rejection);

    const terminated = (): void => {
      if (this.#servers.delete(key)) this.#heldOctets -= octets;
    };
    // RFC 3261 9.2: the responses to a CANCEL and to its INVITE share a tag.
    const transaction = new ServerTransaction(request, sender, this.clock, terminated, invite?.tag);
    this.#servers.set(key, transaction);
    this.#heldOctets += octets;
    try {
      this.#dispatch(transaction, invite, dialog);
    } catch (error) {
      this.fail(transaction, error);
    }
  }

  #admit(arrival: Arrival, octets: number): Rejection | undefined {
    const load = { transactions: this.#servers.size + 1, octets: this.#heldOctets + octets };
    try {
      const isFull = load.transactions > (this.#options.maxTransactions ?? 1000);
      return (
        this.#options.admit?.(arrival, load) ?? (isFull ? { status: 503, cause: 'too many transactions' } : undefined)
      );
    } catch (error) {
      if (!(error instanceof MalformedSip)) throw error;
      this.#options.onMalformed?.(error.message, arrival.flow);
      return { status: 400, cause: error.message };
    }
  }

  /** `invite` is what a CANCEL names. */
  #dispatch(transaction: ServerTransaction, invite: ServerTransaction | undefined, dialog: Dialog | undefined): void {
    const { request } = transaction;
    const { supported = SUPPORTED_OPTIONS } = this.#options;
    const unsupported = request.headers.list('Require').filter((tag) => !supported.includes(tag.toLowerCase()));
    if (request.method === 'CANCEL') {
      transaction.respond(invite ? 200 : 481);
      invite?.receiveCancel();
    } else if (unsupported.length > 0) {
      transaction.respond(420, { headers: { Unsupported: unsupported.join(', ') } });
    } else {
      // A NOTIFY may overtake the response that creates its dialog (RFC 6665 4.1.2.4), and REGISTER has none.
      const standsAlone = tagOf(request, 'To') === undefined || ['NOTIFY', 'REGISTER'].includes(request.method);
      if (dialog) dialog.receive(transaction);
      else if (standsAlone) this.#options.onRequest(transaction);
      else transaction.respond(481);
    }
  }

  #senderOf(request: SipRequest, arrival: Flow): Flow {
    return this.#options.senderOf?.(request, arrival) ?? arrival;
  }

  #dialogOf(request: SipRequest, flow: Flow, octets: number): Dialog | undefined {
    const dialog = this.#dialogs.get(dialogIdOf(request));
    if (!dialog || dialog.flow.id === flow.id) return dialog;
    return this.#options.acceptsOtherFlow?.(dialog.flow, flow, request, octets) ? dialog : undefined;
  }

  #refuseStatelessly(request: SipRequest, flow: Flow, { status, cause, retryAfter }: Rejection): void {
    if (request.method === 'ACK') return;
    const headers = { ...warning(flow, cause).headers, 'Retry-After': retryAfter };
    flow.send(serialize(responseTo(request, flow, status, { headers }, randomToken())));
  }
}

function topVia(message: SipMessage): string {
  return message.headers.list('Via')[0] ?? '';
}

function branchOf(message: SipMessage): string {
  return parseVia(topVia(message)).params.get('branch') ?? '';
}

/** RFC 3261 17.1.3. */
function clientKey(branch: string, method: string): string {
  return `${branch} ${method}`;
}

/** RFC 3261 17.2.3. The flow is part of the key, so that a stranger who copies a Via cancels nothing. */
function serverKey(request: SipRequest, method: string, flow: Flow): string {
  const { sentBy, params } = parseVia(topVia(request));
  const branch = params.get('branch') ?? '';
  const name = branch.startsWith(MAGIC_COOKIE) ? branch : (tagOf(request, 'From') ?? '');
  return [flow.id, sentBy, name, request.headers.get('Call-ID'), cseqOf(request).number, method].join(' ');
}
