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
import { ProxiedFlow } from './proxied-flow.js';

/** The user part of our Service-Route is this, then the registration's secret. */
export const ROUTE_PREFIX = 'route-';
/** What a client writes about itself is stored, and passed between services, up to this length. */
const MAX_IDENTIFIER_LENGTH = 512;

/** Who a request says that it is from. */
export type Sender = Omit<Origin, 'path'>;

/** A request from outside any dialog, with where it came from. */
export class Incoming {
  readonly request: SipRequest;
  readonly flow: Flow;
  readonly parts: BodyPart[];
  readonly origin: Origin;
  /** Lets the client's later requests go on, while this one waits for something slow. */
  endTurn: () => void = () => undefined;
  /** It claims to be one, and is from a device that has signed in. */
  isEmergency = false;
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
    const { handset: remote, proxy } = flow instanceof ProxiedFlow ? flow : { handset: flow.remote, proxy: undefined };
    this.origin = {
      path: { edge, flow: flow.id, transport: flow.transport, remote, proxy },
      ...senderOf(request, flow),
    };
  }

  /** Requests with the same key are one client's, and are handled in the order of their arrival. */
  get clientKey(): string {
    return clientKeyOf(this.flow, this.origin.publicId);
  }

  respond(status: number, content?: Content): void {
    this.transaction.respond(status, content);
  }

  refuse(refusal: Refusal): void {
    this.refusal ??= refusal;
    this.respond(...refusalResponse(refusal, formatHostPort(this.flow.local)));
  }
}

export function clientKeyOf({ id }: Flow, publicId: string): string {
  return `${id} ${publicId}`;
}

export function senderOf(request: SipRequest, flow: Flow): Sender {
  const proxy = flow instanceof ProxiedFlow ? flow.proxy : undefined;
  // In a REGISTER, a core asserts its own identity (TS 24.229 5.4.1.7), and To says whose the registration is.
  const isRegister = request.method === 'REGISTER';
  const asserted = proxy?.isTrusted && !isRegister ? assertedIdentityOf(request) : undefined;
  const sender = asserted ?? parseAddress(requiredHeader(request, isRegister ? 'To' : 'From')).uri;
  return {
    publicId: bounded('the public user identity', addressOfRecord(sender)),
    isAsserted: asserted === undefined ? undefined : true,
    // A REGISTER that comes directly is known by its flow or its token, so one with a copied Route logs nobody off.
    route: isRegister && !proxy ? undefined : routeSecretOf(request),
  };
}

/** The secret of the Service-Route that a request follows. */
export function routeSecretOf({ headers }: SipRequest): string | undefined {
  const hops = headers.list('Route').map((route) => parseUri(parseAddress(route).uri)?.user);
  const hop = hops.find((user) => user?.startsWith(ROUTE_PREFIX));
  return hop && bounded('Route', hop.slice(ROUTE_PREFIX.length));
}

/** RFC 3325 9.1: a SIP URI, a telephone number, or one of each. */
function assertedIdentityOf({ headers }: SipRequest): string | undefined {
  const uris = headers.list('P-Asserted-Identity').map((value) => parseAddress(value).uri);
  return uris.find((uri) => parseUri(uri)) ?? uris[0];
}

/** The result is a copy, since a slice that is kept would keep its whole message in memory. */
export function bounded(what: string, text: string): string {
  if (text.length > MAX_IDENTIFIER_LENGTH)
    throw new MalformedSip(`${what} is over ${MAX_IDENTIFIER_LENGTH} characters`);
  return Buffer.from(text).toString();
}

/** A URI that is not SIP names nobody here, which the services then say in their own terms. */
export function nameOf(uri: string): Name {
  const parsed = parseUri(bounded('a URI', uri));
  return { id: parsed?.user ?? '', domain: parsed?.host ?? '' };
}
