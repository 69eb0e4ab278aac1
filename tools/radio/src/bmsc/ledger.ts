// What a BM-SC remembers, and how it answers the procedures of TS 29.468 5. It does no I/O.
import {
  type AllocationRequest,
  type AllocationResponse,
  type BearerEvent,
  type BearerRequest,
  type BearerResponse,
  type DeallocationResponse,
  type GcsActionAnswer,
  type GcsActionRequest,
  type GcsNotificationRequest,
  type Origin,
  type Qos,
  TMGI_EXPIRED,
} from '@mcptt/diameter';
import { type Clock, type Millis, Timers } from '@mcptt/time';

/** 001-01, the test network. */
const PLMN = '00f110';
/** Each life of the BM-SC starts on other service ids, so that a stale TMGI does not name a new bearer. */
const SERVICE_IDS_PER_RESTART = 0x1000;

export interface ActiveBearer {
  tmgi: string;
  flow: string;
  serviceAreas: number[];
  qos: Qos;
  /** Of MB2-U. */
  port: number;
}

interface Flow extends ActiveBearer {
  isActive: boolean;
}

interface Lease {
  tmgi: string;
  /** Anyone of its realm may use the TMGI. Notifications go to whoever did so last. */
  holder: Origin;
  flowsStarted: number;
}

export interface LedgerOptions {
  clock: Clock;
  restartCounter: number;
  /** Where MB2-U goes. There can be as many bearers as ports. */
  userPlane: { address: string; ports: readonly number[] };
  tmgiSeconds: number;
  /** For each realm. */
  tmgiQuota: number;
  activationMs: Millis;
  onChanged(): void;
  notify(holder: Origin, notification: GcsNotificationRequest): void;
}

const refusal = (...result: NonNullable<BearerResponse['result']>): BearerResponse => ({ result });

export class Ledger {
  readonly #leases = new Map<string, Lease>();
  /** By port. */
  readonly #flows = new Map<number, Flow>();
  /** The port that has been free for longest comes first, so that stray packets reach no new bearer. */
  readonly #freePorts: number[];
  readonly #timers: Timers<`expire ${string}` | `activate ${number}`>;
  #serviceId: number;

  constructor(private readonly options: LedgerOptions) {
    this.#freePorts = [...options.userPlane.ports];
    this.#timers = new Timers(options.clock);
    this.#serviceId = options.restartCounter * SERVICE_IDS_PER_RESTART;
  }

  get tmgis(): string[] {
    return [...this.#leases.keys()];
  }

  get bearers(): ActiveBearer[] {
    return [...this.#flows.values()]
      .filter(({ isActive }) => isActive)
      .map(({ tmgi, flow, serviceAreas, qos, port }) => ({ tmgi, flow, serviceAreas, qos, port }));
  }

  bearerAt(port: number): ActiveBearer | undefined {
    const flow = this.#flows.get(port);
    return flow?.isActive ? flow : undefined;
  }

  act({ allocation, deallocation, bearers }: GcsActionRequest, from: Origin): GcsActionAnswer {
    return {
      allocation: allocation && this.#allocate(allocation, from),
      bearers: bearers?.map((request) => this.#actOnBearer(request, from)),
      deallocations:
        deallocation && (deallocation.tmgis ?? this.#tmgisOf(from)).map((tmgi) => this.#deallocate(tmgi, from)),
    };
  }

  /** Ends the bearers of a TMGI, as a failing network would. The TMGI stays allocated. */
  terminate(tmgi: string): void {
    const lease = this.#leases.get(tmgi);
    const events = this.#endFlowsOf(tmgi);
    if (lease && events.length > 0) this.options.notify(lease.holder, { events });
  }

  stop(): void {
    this.#timers.stopAll();
  }

  #tmgisOf({ realm }: Origin): string[] {
    return [...this.#leases.values()].filter(({ holder }) => holder.realm === realm).map(({ tmgi }) => tmgi);
  }

  #flowsOf(tmgi: string): Flow[] {
    return [...this.#flows.values()].filter((flow) => flow.tmgi === tmgi);
  }

  #claim(tmgi: string, from: Origin): Lease | 'unknown TMGI' | 'not authorised' {
    const lease = this.#leases.get(tmgi);
    if (!lease) return 'unknown TMGI';
    if (lease.holder.realm !== from.realm) return 'not authorised';
    lease.holder = from;
    return lease;
  }

  #allocate({ count, tmgis = [] }: AllocationRequest, from: Origin): AllocationResponse {
    const room = Math.min(count, this.options.tmgiQuota - this.#tmgisOf(from).length);
    const outcomes = [
      ...tmgis.map((tmgi) => this.#claim(tmgi, from)),
      ...Array.from({ length: room }, () => this.#newLease(from)),
      ...(room < count ? (['too many TMGIs'] as const) : []),
    ];
    const granted = outcomes.filter((outcome) => typeof outcome !== 'string');
    const errors = [...new Set(outcomes.filter((outcome) => typeof outcome === 'string'))];
    if (granted.length === 0 && errors.length > 0) return { result: errors };
    for (const lease of granted) this.#prolong(lease);
    return {
      tmgis: granted.map(({ tmgi }) => tmgi),
      seconds: this.options.tmgiSeconds,
      result: errors.length > 0 ? ['success', ...errors] : undefined,
    };
  }

  #newLease(holder: Origin): Lease {
    let tmgi: string;
    do {
      this.#serviceId = (this.#serviceId + 1) % 2 ** 24;
      tmgi = this.#serviceId.toString(16).padStart(6, '0') + PLMN;
    } while (this.#leases.has(tmgi));
    const lease = { tmgi, holder, flowsStarted: 0 };
    this.#leases.set(tmgi, lease);
    return lease;
  }

  #prolong(lease: Lease): void {
    const { tmgi } = lease;
    this.#timers.start(`expire ${tmgi}`, this.options.tmgiSeconds * 1000, () => {
      const events = this.#free(tmgi).map((event) => ({ ...event, diagnostic: TMGI_EXPIRED }));
      this.options.notify(lease.holder, { expiry: { tmgis: [tmgi] }, events });
    });
  }

  #deallocate(tmgi: string, from: Origin): DeallocationResponse {
    const lease = this.#claim(tmgi, from);
    if (typeof lease === 'string') return { tmgi, result: [lease] };
    this.#free(tmgi);
    return { tmgi };
  }

  #free(tmgi: string): BearerEvent[] {
    this.#leases.delete(tmgi);
    this.#timers.stop(`expire ${tmgi}`);
    return this.#endFlowsOf(tmgi);
  }

  #actOnBearer(request: BearerRequest, from: Origin): BearerResponse {
    if (request.action === 'start') return this.#start(request, from);
    const { tmgi, flow: id } = request;
    if (tmgi === undefined || id === undefined) return refusal('invalid AVP combination');
    const lease = this.#claim(tmgi, from);
    if (typeof lease === 'string') return refusal(lease);
    const flows = this.#flowsOf(tmgi);
    const flow = flows.find((each) => each.flow === id);
    if (!flow) return refusal(flows.length > 0 ? 'unknown flow' : 'TMGI not in use');
    if (request.action === 'update') return this.#update(flow, request);
    this.#end(flow);
    return { tmgi, flow: id };
  }

  #start({ tmgi: wanted, qos, serviceAreas }: BearerRequest, from: Origin): BearerResponse {
    if (!qos || !serviceAreas) return refusal('invalid AVP combination');
    const [port] = this.#freePorts;
    if (port === undefined) return refusal('out of resources');
    const tmgi = wanted ?? this.#allocate({ count: 1 }, from).tmgis?.[0];
    if (tmgi === undefined) return refusal('out of resources');
    const lease = this.#claim(tmgi, from);
    if (typeof lease === 'string') return refusal(lease);
    if (overlaps(this.#flowsOf(tmgi), serviceAreas)) return refusal('overlapping service area');

    const { activationMs, tmgiSeconds, userPlane } = this.options;
    const id = (++lease.flowsStarted % 0x1_0000).toString(16).padStart(4, '0');
    const flow = { tmgi, flow: id, serviceAreas, qos, port, isActive: activationMs === 0 };
    this.#freePorts.shift();
    this.#flows.set(port, flow);
    if (flow.isActive) this.options.onChanged();
    else this.#timers.start(`activate ${port}`, activationMs, () => this.#activate(flow, lease));
    return {
      tmgi,
      flow: id,
      seconds: wanted === undefined ? tmgiSeconds : undefined,
      result: flow.isActive ? undefined : ['success', 'activation under way'],
      addresses: [userPlane.address],
      port,
    };
  }

  #activate(flow: Flow, { holder }: Lease): void {
    flow.isActive = true;
    this.options.onChanged();
    this.options.notify(holder, { events: [{ tmgi: flow.tmgi, flow: flow.flow, event: ['activated'] }] });
  }

  #update(flow: Flow, { qos, serviceAreas }: BearerRequest): BearerResponse {
    if (!qos && !serviceAreas) return refusal('invalid AVP combination');
    // Of the QoS, only the ARP may change.
    const fixed = ['qci', 'maxBitRate', 'guaranteedBitRate'] as const;
    if (qos && fixed.some((key) => qos[key] !== flow.qos[key])) return refusal('QoS not authorised');
    const others = this.#flowsOf(flow.tmgi).filter((other) => other !== flow);
    if (serviceAreas && overlaps(others, serviceAreas)) return refusal('overlapping service area');
    flow.qos = qos ?? flow.qos;
    flow.serviceAreas = serviceAreas ?? flow.serviceAreas;
    if (flow.isActive) this.options.onChanged();
    return { tmgi: flow.tmgi, flow: flow.flow };
  }

  #endFlowsOf(tmgi: string): BearerEvent[] {
    const flows = this.#flowsOf(tmgi);
    for (const flow of flows) this.#end(flow);
    return flows.map(({ flow }) => ({ tmgi, flow, event: ['terminated'] }));
  }

  #end({ port, isActive }: Flow): void {
    this.#flows.delete(port);
    this.#freePorts.push(port);
    this.#timers.stop(`activate ${port}`);
    if (isActive) this.options.onChanged();
  }
}

function overlaps(flows: readonly Flow[], serviceAreas: readonly number[]): boolean {
  return flows.some((flow) => flow.serviceAreas.some((area) => serviceAreas.includes(area)));
}
