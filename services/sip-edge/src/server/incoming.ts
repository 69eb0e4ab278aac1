import type { Joined, Name, Origin } from '@mcptt/contracts';
import { type Refusal, refusalResponse } from '@mcptt/signalling';
import {
  addressOfRecord,
  type BodyPart,
  bodyParts,
  type Content,
  type Flow,
  formatHostPort,
  MalformedSip,
  parseAddress,
  parseUri,
  requiredHeader,
  type ServerTransaction,
  type SipRequest,
} from '@mcptt/sip';

/** The user part of our Service-Route is this, then the registration's secret. */
export const ROUTE_PREFIX = 'route-';
/** What a client writes about itself is stored, and passed between services, up to this length. */
const MAX_IDENTIFIER_LENGTH = 512;

/** A request from outside any dialog, with where it came from. */
export class Incoming {
  readonly request: SipRequest;
  readonly flow: Flow;
  readonly parts: BodyPart[];
  readonly origin: Origin;
  /** Lets the client's later requests go on, while this one waits for something slow. */
  endTurn: () => void = () => undefined;
  /** What has become of it so far. */
  joined: Joined | undefined;
  refusal: Refusal | undefined;
  wasQueued = false;

  constructor(
    readonly transaction: ServerTransaction,
    edge: string,
  ) {
    const { request, flow } = transaction;
    this.request = request;
    this.flow = flow;
    this.parts = bodyParts(request);
    const sender = parseAddress(requiredHeader(request, request.method === 'REGISTER' ? 'To' : 'From')).uri;
    const hops = request.headers.list('Route').map((route) => parseUri(parseAddress(route).uri)?.user);
    this.origin = {
      path: { edge, flow: flow.id, transport: flow.transport, remote: flow.remote },
      publicId: bounded('the public user identity', addressOfRecord(sender)),
      route: hops.find((user) => user?.startsWith(ROUTE_PREFIX))?.slice(ROUTE_PREFIX.length),
    };
  }

  /** Requests with the same key are one client's, and are handled in the order of their arrival. */
  get clientKey(): string {
    return `${this.flow.id} ${this.origin.publicId}`;
  }

  respond(status: number, content?: Content): void {
    this.transaction.respond(status, content);
  }

  refuse(refusal: Refusal): void {
    this.refusal ??= refusal;
    this.respond(...refusalResponse(refusal, formatHostPort(this.flow.local)));
  }
}

export function bounded(what: string, text: string): string {
  if (text.length > MAX_IDENTIFIER_LENGTH)
    throw new MalformedSip(`${what} is over ${MAX_IDENTIFIER_LENGTH} characters`);
  return text;
}

/** A URI that is not SIP names nobody here, which the services then say in their own terms. */
export function nameOf(uri: string): Name {
  const parsed = parseUri(bounded('a URI', uri));
  return { id: parsed?.user ?? '', domain: parsed?.host ?? '' };
}
