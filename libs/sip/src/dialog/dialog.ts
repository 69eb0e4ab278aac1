import type { SipEndpoint } from '../endpoint.js';
import type { Flow } from '../flow.js';
import { parseAddress, parseUri } from '../message/address.js';
import {
  type Content,
  createRequest,
  cseqOf,
  requiredHeader,
  type SipMessage,
  type SipRequest,
  type SipResponse,
  tagOf,
} from '../message/message.js';
import { splitParams } from '../message/syntax.js';
import { randomToken } from '../message/token.js';
import type { ServerTransaction } from '../transaction/server.js';

/** What a dialog is used for (RFC 5057): a session or a subscription. */
export interface DialogUsage {
  receive(transaction: ServerTransaction): void;
  receiveAck?(ack: SipRequest): void;
}

interface DialogState {
  callId: string;
  /** Whole From and To values, with their tags. */
  local: string;
  remote: string;
  remoteTarget: string;
  routeSet: string[];
  localCseq: number;
  remoteCseq: number;
}

/** A request outside any dialog, with a new Call-ID and tag. */
export function initialRequest(
  method: string,
  { uri, from, to }: { uri: string; from: string; to: string },
  content?: Content,
): SipRequest {
  const headers = { From: `<${from}>;tag=${randomToken()}`, To: `<${to}>`, 'Call-ID': randomToken(12) };
  return createRequest(method, uri, { ...headers, CSeq: `1 ${method}` }, content);
}

/** The id of the dialog that a received request claims to be in. */
export function dialogIdOf(request: SipRequest): string {
  return [request.headers.get('Call-ID'), tagOf(request, 'To'), tagOf(request, 'From')].join(' ');
}

export function contactOf(message: SipMessage): string | undefined {
  const [contact] = message.headers.list('Contact');
  return contact === undefined || contact === '*' ? undefined : parseAddress(contact).uri;
}

/** RFC 3261 12. */
export class Dialog {
  readonly id: string;
  readonly #state: DialogState;
  #usage: DialogUsage | undefined;

  private constructor(
    readonly endpoint: SipEndpoint,
    /** Where our requests go. It changes when the peer registers from a new address. */
    public flow: Flow,
    state: DialogState,
  ) {
    this.#state = state;
    this.id = [state.callId, ...[state.local, state.remote].map((end) => parseAddress(end).params.get('tag'))].join(
      ' ',
    );
  }

  /** 12.1.1: the dialog that our 2xx to this request creates. */
  static answering(endpoint: SipEndpoint, { request, flow, tag }: ServerTransaction): Dialog {
    const remote = requiredHeader(request, 'From');
    const to = requiredHeader(request, 'To');
    return new Dialog(endpoint, flow, {
      callId: requiredHeader(request, 'Call-ID'),
      local: tagOf(request, 'To') === undefined ? `${to};tag=${tag}` : to,
      remote,
      remoteTarget: contactOf(request) ?? parseAddress(remote).uri,
      routeSet: request.headers.list('Record-Route'),
      localCseq: 0,
      remoteCseq: cseqOf(request).number,
    });
  }

  /** 12.1.2: the dialog that this 2xx to our request creates. */
  static requesting(endpoint: SipEndpoint, flow: Flow, request: SipRequest, response: SipResponse): Dialog {
    return new Dialog(endpoint, flow, {
      callId: requiredHeader(request, 'Call-ID'),
      local: requiredHeader(request, 'From'),
      remote: requiredHeader(response, 'To'),
      remoteTarget: contactOf(response) ?? request.uri,
      routeSet: response.headers.list('Record-Route').reverse(),
      localCseq: cseqOf(request).number,
      remoteCseq: -1,
    });
  }

  get remoteTarget(): string {
    return this.#state.remoteTarget;
  }

  /** The value of a Target-Dialog header (RFC 4538), whose tags are named as its receiver sees them. */
  get targetDialog(): string {
    const [callId, ours, theirs] = this.id.split(' ');
    return `${callId};local-tag=${theirs};remote-tag=${ours}`;
  }

  open(usage: DialogUsage): void {
    this.#usage = usage;
    this.endpoint.addDialog(this);
  }

  close(): void {
    this.endpoint.removeDialog(this);
  }

  /** 12.2.1.1. An ACK repeats the number of its INVITE. */
  createRequest(method: string, content?: Content, cseq = ++this.#state.localCseq): SipRequest {
    const { callId, local, remote, remoteTarget, routeSet } = this.#state;
    const [firstHop, ...laterHops] = routeSet;
    const firstUri = firstHop && /<([^<>]*)>$/.exec(splitParams(firstHop).value)?.[1];
    const strictRouter = firstUri && !parseUri(firstUri)?.params.has('lr') ? firstUri : undefined;
    const route = strictRouter ? [...laterHops, `<${remoteTarget}>`] : routeSet;
    const headers = { Route: route, From: local, To: remote, 'Call-ID': callId, CSeq: `${cseq} ${method}` };
    return createRequest(method, strictRouter ?? remoteTarget, headers, content);
  }

  request(method: string, content?: Content): Promise<SipResponse> {
    return this.endpoint.request(this.createRequest(method, content), this.flow);
  }

  /** 12.2.2. */
  receive(transaction: ServerTransaction): void {
    const { request } = transaction;
    const { number } = cseqOf(request);
    if (number < this.#state.remoteCseq) {
      transaction.respond(500);
      return;
    }
    this.#state.remoteCseq = number;
    if (['INVITE', 'UPDATE', 'SUBSCRIBE', 'NOTIFY'].includes(request.method)) this.refreshTarget(request);
    this.#usage?.receive(transaction);
  }

  receiveAck(ack: SipRequest): void {
    this.#usage?.receiveAck?.(ack);
  }

  /** The peer has registered anew through a proxy. RFC 3261 fixes the route set, but the old one now leads nowhere. */
  reroute(contact: string, routes: readonly string[]): void {
    Object.assign(this.#state, { remoteTarget: contact, routeSet: [...routes] });
  }

  refreshTarget(message: SipMessage): void {
    this.#state.remoteTarget = contactOf(message) ?? this.#state.remoteTarget;
  }
}
