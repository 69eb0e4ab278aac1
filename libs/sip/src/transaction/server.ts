import { type Clock, Timers } from '@mcptt/time';
import type { Flow } from '../flow.js';
import { type Content, createResponse, serialize, type SipRequest, type SipResponse } from '../message/message.js';
import { randomToken } from '../message/token.js';
import { stampVia } from '../message/via.js';
import { T1, T2, T4, TRANSACTION_TIMEOUT } from './timers.js';

/** RFC 3261 17.2.1: 100 Trying is needed only if the answer takes longer than this. */
const TRYING_DELAY_MS = 200;

/** The server transactions of RFC 3261 17.2, with the Accepted state of RFC 6026. */
export class ServerTransaction {
  /** Called when a CANCEL has ended this INVITE with 487. */
  onCancel: (() => void) | undefined;

  #state: 'proceeding' | 'accepted' | 'completed' | 'confirmed' = 'proceeding';
  #lastResponse: Uint8Array | undefined;
  #status: number | undefined;
  readonly #timers: Timers<'100' | 'G' | 'H' | 'I' | 'J' | 'L'>;
  readonly #terminated: () => void;

  constructor(
    readonly request: SipRequest,
    readonly flow: Flow,
    clock: Clock,
    terminated: () => void,
    /** The To tag of our responses, if the request has none. */
    readonly tag = randomToken(),
  ) {
    this.#timers = new Timers(clock);
    this.#terminated = terminated;
    if (request.method === 'INVITE') {
      this.#timers.start('100', TRYING_DELAY_MS, () => {
        this.respond(100);
      });
    }
  }

  get isAnswered(): boolean {
    return this.#state !== 'proceeding';
  }

  isAnsweredWith(status: number): boolean {
    return this.#status === status;
  }

  /** Does nothing once a final response has gone, as when a CANCEL was quicker. */
  respond(status: number, content: Content = {}): void {
    if (this.isAnswered) return;
    this.#timers.stop('100');
    this.#status = status;
    this.#lastResponse = serialize(responseTo(this.request, this.flow, status, content, this.tag));
    this.repeatResponse();
    if (status < 200) return;

    const unreliable = this.flow.transport === 'udp';
    if (this.request.method !== 'INVITE') {
      this.#state = 'completed';
      this.#endAfter('J', unreliable ? TRANSACTION_TIMEOUT : 0);
    } else if (status < 300) {
      this.#state = 'accepted';
      this.#endAfter('L', TRANSACTION_TIMEOUT);
    } else {
      this.#state = 'completed';
      this.#endAfter('H', TRANSACTION_TIMEOUT);
      if (unreliable) this.#timers.repeat('G', T1, T2, this.repeatResponse);
    }
  }

  readonly repeatResponse = (): void => {
    if (this.#lastResponse && this.#state !== 'confirmed') this.flow.send(this.#lastResponse);
  };

  /** False if the ACK is for a 2xx, and so belongs to the dialog. */
  receiveAck(): boolean {
    if (this.#state === 'completed') {
      this.#state = 'confirmed';
      this.#timers.stopAll();
      this.#endAfter('I', this.flow.transport === 'udp' ? T4 : 0);
    }
    return this.#state !== 'accepted';
  }

  receiveCancel(): void {
    if (this.isAnswered) return;
    this.respond(487);
    this.onCancel?.();
  }

  terminate(): void {
    this.#state = 'confirmed';
    this.#timers.stopAll();
    this.#terminated();
  }

  #endAfter(timer: 'H' | 'I' | 'J' | 'L', delay: number): void {
    this.#timers.start(timer, delay, () => {
      this.terminate();
    });
  }
}

/** RFC 3261 8.2.6. It copes with a request that lacks headers, as long as there is a Via. */
export function responseTo(
  request: SipRequest,
  flow: Flow,
  status: number,
  content: Content,
  tag: string,
): SipResponse {
  const { headers } = request;
  const [topVia = '', ...otherVias] = headers.list('Via');
  const to = headers.get('To');
  const needsTag = to !== undefined && status > 100 && !/;\s*tag\s*=/i.test(to.slice(to.lastIndexOf('>') + 1));
  return createResponse(
    status,
    {
      Via: [stampVia(topVia, flow), ...otherVias],
      'Record-Route': status > 100 && status < 300 && request.method !== 'REGISTER' ? headers.list('Record-Route') : [],
      From: headers.get('From'),
      To: needsTag ? `${to};tag=${tag}` : to,
      'Call-ID': headers.get('Call-ID'),
      CSeq: headers.get('CSeq'),
    },
    content,
  );
}
