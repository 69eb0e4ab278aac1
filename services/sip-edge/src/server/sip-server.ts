import type { Path } from '@mcptt/contracts';
import { announce, Bus, BusError, Lifecycle, Log, SETTINGS, Telemetry, Trends } from '@mcptt/platform';
import { LOCATION_INFO, MBMS_USAGE, MCPTT_INFO, PIDF, POC_SETTINGS, REGROUP, RESOURCE_LISTS } from '@mcptt/signalling';
import {
  type Content,
  type Flow,
  type FlowListener,
  SDP,
  type ServerTransaction,
  SipEndpoint,
  SUPPORTED_OPTIONS,
} from '@mcptt/sip';
import { systemClock } from '@mcptt/time';
import { Inject, Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import type { Counter } from '@opentelemetry/api';
import { Reception } from '../guards/reception.js';
import type { Settings } from '../settings.js';
import { Incoming } from './incoming.js';
import { Proxies } from './proxies.js';
import { SetUps } from './set-ups.js';
import { Transports } from './transports.js';

const ALLOW = 'REGISTER, PUBLISH, SUBSCRIBE, INVITE, ACK, CANCEL, BYE, UPDATE, REFER, MESSAGE, OPTIONS';
const SUPPORTED = [...SUPPORTED_OPTIONS, 'norefersub', 'multiple-refer', 'tdialog', 'path'];
const ACCEPT = [
  SDP,
  MCPTT_INFO,
  PIDF,
  POC_SETTINGS,
  RESOURCE_LISTS,
  LOCATION_INFO,
  REGROUP,
  MBMS_USAGE,
  'multipart/mixed',
];

type Handler = (incoming: Incoming) => Promise<void>;

/** The SIP ports of this edge. It hands each new request to the handler of its method. */
@Injectable()
export class SipServer implements OnApplicationBootstrap {
  /** The answer to OPTIONS. */
  static readonly CAPABILITIES: Content = {
    headers: { Allow: ALLOW, Accept: ACCEPT.join(', '), Supported: SUPPORTED.join(', ') },
  };

  readonly endpoint: SipEndpoint;
  readonly #handlers = new Map<string, Handler>();
  readonly #closeListeners: ((flow: Flow) => void)[] = [];
  readonly #requests: Counter<{ method: string }>;
  readonly #malformed: Counter;
  readonly #setUps: SetUps;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly transports: Transports,
    private readonly proxies: Proxies,
    private readonly reception: Reception,
    private readonly bus: Bus,
    private readonly lifecycle: Lifecycle,
    private readonly log: Log,
    telemetry: Telemetry,
    trends: Trends,
  ) {
    this.#requests = telemetry.counter('sip_requests', 'Requests from outside a dialog, by method.');
    this.#malformed = telemetry.counter('sip_malformed', 'Messages that were dropped or answered 400.', {});
    this.#setUps = new SetUps(telemetry, trends);
    this.endpoint = new SipEndpoint({
      clock: systemClock,
      maxTransactions: Reception.MAX_TRANSACTIONS,
      admit: (arrival, load) => reception.admit(arrival, load),
      supported: SUPPORTED,
      onRequest: (transaction) => this.#dispatch(transaction),
      onMalformed: (cause, flow) => this.#countMalformed(cause, flow),
      onError: (error) => log.error('A SIP message could not be handled.', error),
      senderOf: (request, arrival) => proxies.senderOf(request, arrival),
      acceptsOtherFlow: (own, other, message, octets) => proxies.mayCarry(own, other, message, octets),
    });
  }

  async onApplicationBootstrap(): Promise<void> {
    const listener: FlowListener = {
      message: (octets, flow) => this.endpoint.receive(octets, flow),
      closed: (flow, cause) => {
        if (cause?.name === 'MalformedSip') this.#countMalformed(cause.message, flow);
        this.endpoint.flowClosed(flow);
        for (const closed of this.#closeListeners) closed(flow);
      },
    };
    await this.transports.open(listener, (octets, flow, why) => this.endpoint.refuseUnfinished(octets, flow, why));
    announce(this.bus, this.lifecycle, 'sip-edge', this.settings.MCPTT_INSTANCE);
  }

  handle(method: string, handler: Handler): void {
    this.#handlers.set(method, handler);
  }

  onFlowClosed(listener: (flow: Flow) => void): void {
    this.#closeListeners.push(listener);
  }

  /** Undefined if the handset's connection has closed. */
  flowOf(path: Path): Flow | undefined {
    return this.proxies.flowOf(path);
  }

  #dispatch(transaction: ServerTransaction): void {
    const { method } = transaction.request;
    const handler = this.#handlers.get(method);
    this.#requests.add(1, { method: handler ? method : 'other' });
    if (this.lifecycle.isStopping) transaction.respond(503, { headers: { 'Retry-After': 1 } });
    else if (handler) void this.#run(handler, new Incoming(transaction, this.settings.MCPTT_INSTANCE));
    else if (['BYE', 'UPDATE', 'INFO', 'NOTIFY'].includes(method)) transaction.respond(481);
    else transaction.respond(405, { headers: { Allow: ALLOW } });
  }

  #run(handler: Handler, incoming: Incoming): Promise<void> {
    return this.#setUps.observe(incoming, () => this.#inTurn(handler, incoming));
  }

  async #inTurn(handler: Handler, incoming: Incoming): Promise<void> {
    try {
      await this.reception.serve(incoming, async (hasQueued) => {
        // A handset that has given up waiting is in the queue again, on a new connection.
        const { path } = incoming.origin;
        if (hasQueued && !path.proxy && !this.flowOf(path)) incoming.refuse({ refused: 'unavailable' });
        else await handler(incoming);
      });
    } catch (error) {
      if (!(error instanceof BusError)) return this.endpoint.fail(incoming.transaction, error);
      this.log.warn(error.message);
      incoming.refuse({ refused: 'unavailable' });
    }
  }

  #countMalformed(cause: string, { remote }: Flow): void {
    this.#malformed.add(1);
    this.log.debug('A malformed message came.', { cause, from: remote.host });
  }
}
