import { type Clock, Timers } from '@mcptt/time';
import type { Flow } from '../flow.js';
import {
  createRequest,
  createResponse,
  cseqOf,
  isSuccess,
  serialize,
  type SipRequest,
  type SipResponse,
} from '../message/message.js';
import { newVia } from '../message/via.js';
import { T1, T2, TRANSACTION_TIMEOUT } from './timers.js';

/** RFC 3261 18.1.1: a larger request may be fragmented, where the path's MTU is not known. */
const MAX_UDP_REQUEST_OCTETS = 1300;

export interface ClientTransactionOwner {
  clock: Clock;
  /** Starts the transaction of a CANCEL, which shares the flow and the Via of its INVITE. */
  sendCancel(cancel: SipRequest, flow: Flow): void;
  terminated(): void;
}

/**
 * The client transactions of RFC 3261 17.1, with the Accepted state of RFC 6026. Exactly one final response reaches
 * `onResponse`, apart from repeats of a 2xx to INVITE. As 8.1.3.1 asks, a timeout is reported as 408 and a closed flow
 * as 503.
 */
export class ClientTransaction {
  #state: 'trying' | 'proceeding' | 'accepted' | 'completed' | 'terminated' = 'trying';
  #cancelled = false;
  readonly #timers: Timers<'A' | 'B' | 'D' | 'E' | 'F' | 'M'>;
  #flow: Flow;
  readonly #branch: string;
  readonly #owner: ClientTransactionOwner;
  readonly #onResponse: (response: SipResponse) => void;

  constructor(
    readonly request: SipRequest,
    flow: Flow,
    branch: string,
    owner: ClientTransactionOwner,
    onResponse: (response: SipResponse) => void,
  ) {
    this.#flow = flow;
    this.#branch = branch;
    this.#owner = owner;
    this.#onResponse = onResponse;
    this.#timers = new Timers(owner.clock);
  }

  /** The one that the request really goes down. */
  get flow(): Flow {
    return this.#flow;
  }

  get #via(): string {
    return newVia(this.#flow, this.#branch);
  }

  get #isInvite(): boolean {
    return this.request.method === 'INVITE';
  }

  get #isPending(): boolean {
    return this.#state === 'trying' || this.#state === 'proceeding';
  }

  start(): void {
    const isLarge = this.flow.transport === 'udp' && serialize(this.request, this.#via).length > MAX_UDP_REQUEST_OCTETS;
    const connecting = isLarge ? this.flow.stream?.() : undefined;
    if (!connecting) return this.#sendFirst();
    void connecting.then((stream) => {
      this.#flow = stream ?? this.#flow;
      if (this.#cancelled) this.abandon(487);
      else if (this.#isPending) this.#sendFirst();
    });
  }

  receive(response: SipResponse): void {
    if (response.status < 200) this.#receiveProvisional(response);
    else if (!this.#isInvite) this.#finish(response);
    else if (isSuccess(response)) this.#receiveAcceptance(response);
    else this.#receiveRefusal(response);
  }

  /** Withdraws an INVITE. RFC 3261 9.1: the CANCEL has to wait for a provisional response. */
  cancel(): void {
    if (this.#cancelled || !this.#isPending) return;
    this.#cancelled = true;
    // Sending it again could only ring a phone for a call that is over.
    this.#timers.stop('A');
    if (this.#state === 'proceeding') this.#sendCancel();
  }

  /** Ends the transaction with a response of our own making. */
  abandon(status: number): void {
    this.#finish(createResponse(status, {}));
  }

  #sendFirst(): void {
    const sent = this.#transmit();
    this.#timers.start(this.#isInvite ? 'B' : 'F', sent ? TRANSACTION_TIMEOUT : 0, () => {
      this.abandon(sent ? 408 : 503);
    });
    if (this.flow.transport !== 'udp') return;
    if (this.#isInvite) this.#timers.repeat('A', T1, Infinity, () => this.#transmit());
    else this.#timers.repeat('E', T1, T2, () => this.#transmit());
  }

  #receiveProvisional(response: SipResponse): void {
    if (this.#state === 'trying') {
      this.#state = 'proceeding';
      this.#timers.stop('A', 'B');
      if (this.#timers.isRunning('E')) this.#timers.repeat('E', T2, T2, () => this.#transmit());
      if (this.#cancelled) this.#sendCancel();
    }
    if (this.#isPending) this.#onResponse(response);
  }

  #receiveAcceptance(response: SipResponse): void {
    if (this.#isPending) this.#linger('accepted', 'M');
    if (this.#state === 'accepted') this.#onResponse(response);
  }

  #receiveRefusal(response: SipResponse): void {
    if (this.#state === 'accepted') return;
    this.flow.send(serialize(this.#sibling('ACK', response.headers.get('To')), this.#via));
    if (!this.#isPending) return;
    if (this.flow.transport === 'udp') {
      this.#linger('completed', 'D');
      this.#onResponse(response);
    } else this.#finish(response);
  }

  #linger(state: 'accepted' | 'completed', timer: 'D' | 'M'): void {
    this.#state = state;
    this.#timers.stopAll();
    this.#timers.start(timer, TRANSACTION_TIMEOUT, () => {
      this.#terminate();
    });
  }

  /** Timer K only absorbs repeated responses. The endpoint drops those that match nothing, so there is no need of it. */
  #finish(response: SipResponse): void {
    const pending = this.#isPending;
    this.#terminate();
    if (pending) this.#onResponse(response);
  }

  #terminate(): void {
    this.#state = 'terminated';
    this.#timers.stopAll();
    this.#owner.terminated();
  }

  #sendCancel(): void {
    this.#owner.sendCancel(this.#sibling('CANCEL', this.request.headers.get('To')), this.flow);
    this.#timers.start('B', TRANSACTION_TIMEOUT, () => {
      this.abandon(487);
    });
  }

  /** RFC 3261 9.1 and 17.1.1.3: a request that belongs to this INVITE. */
  #sibling(method: 'ACK' | 'CANCEL', to: string | undefined): SipRequest {
    const { uri, headers } = this.request;
    return createRequest(method, uri, {
      Route: headers.list('Route'),
      From: headers.get('From'),
      To: to,
      'Call-ID': headers.get('Call-ID'),
      CSeq: `${cseqOf(this.request).number} ${method}`,
    });
  }

  #transmit(): boolean {
    return this.flow.send(serialize(this.request, this.#via));
  }
}
