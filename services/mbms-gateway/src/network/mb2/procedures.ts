// The procedures of TS 29.468 5.2 and 5.3, each as one request. They reject with a `BearerError`.
import type { AllocationRequest, BearerRequest, BearerResponse } from '@mcptt/diameter';
import type { Millis } from '@mcptt/time';
import { BearerError, type BearerSpec, type Flow } from '../network.js';
import type { Path } from './path.js';

export interface Grant {
  tmgi: string;
  /** Infinity if it does not expire. */
  lifetimeMs: Millis;
}

/** The BM-SC has understood, and says no. */
export class Refusal extends BearerError {
  constructor(
    what: string,
    private readonly reasons: readonly string[],
  ) {
    super('refused', `The BM-SC refuses to ${what}: ${reasons.join(', ') || 'it gives no reason'}.`);
  }

  /** What we asked about is not there, or is not ours. */
  get isFinal(): boolean {
    return this.reasons.some((reason) => ['unknown TMGI', 'TMGI not in use', 'unknown flow'].includes(reason));
  }
}

export class Procedures {
  constructor(private readonly path: Path) {}

  allocate(): Promise<Grant> {
    return this.#askForTmgi('allocate a TMGI', { count: 1 });
  }

  async renew(tmgi: string): Promise<Grant> {
    const grant = await this.#askForTmgi('renew a TMGI', { count: 0, tmgis: [tmgi] });
    if (grant.tmgi !== tmgi) throw lacking('renew a TMGI', 'that TMGI');
    return grant;
  }

  /** It also ends the TMGI's bearer. A refusal is as good as success, since nothing more can be done. */
  async deallocate(tmgi: string): Promise<void> {
    await this.path.ask({ deallocation: { tmgis: [tmgi] } });
  }

  async start(tmgi: string, spec: BearerSpec): Promise<{ flow: Flow; isActive: boolean }> {
    const what = 'start a bearer';
    const response = await this.#askForBearer(what, { action: 'start', tmgi, ...wishesOf(spec) });
    const { flow: id, addresses = [], port, result } = response;
    const host = addresses.find((address) => !address.includes(':')) ?? addresses[0];
    if (id === undefined || host === undefined || port === undefined)
      throw lacking(what, 'the flow identifier, the address or the port');
    return { flow: { id, host, port }, isActive: !result?.includes('activation under way') };
  }

  async update(tmgi: string, { id }: Flow, spec: BearerSpec): Promise<void> {
    await this.#askForBearer('update a bearer', { action: 'update', tmgi, flow: id, ...wishesOf(spec) });
  }

  async stop(tmgi: string, { id }: Flow): Promise<void> {
    await this.#askForBearer('stop a bearer', { action: 'stop', tmgi, flow: id });
  }

  async #askForTmgi(what: string, request: AllocationRequest): Promise<Grant> {
    const { allocation } = await this.path.ask({ allocation: request });
    const { tmgis: [tmgi] = [], seconds, result } = allocation ?? {};
    if (tmgi === undefined && result)
      throw new Refusal(
        what,
        result.filter((bit) => bit !== 'success'),
      );
    if (tmgi === undefined || seconds === undefined) throw lacking(what, 'the TMGI or its lifetime');
    return { tmgi, lifetimeMs: seconds === 0 ? Infinity : seconds * 1000 };
  }

  async #askForBearer(what: string, request: BearerRequest): Promise<BearerResponse> {
    const { bearers: [response] = [] } = await this.path.ask({ bearers: [request] });
    if (response?.result && !response.result.includes('success')) throw new Refusal(what, response.result);
    if (!response || (response.tmgi ?? request.tmgi) !== request.tmgi) throw lacking(what, 'a response for that TMGI');
    return response;
  }
}

function wishesOf({ qci, bitRate, arp, serviceAreas }: BearerSpec): Pick<BearerRequest, 'qos' | 'serviceAreas'> {
  return { qos: { qci, maxBitRate: bitRate, guaranteedBitRate: bitRate, arp }, serviceAreas };
}

function lacking(what: string, missing: string): BearerError {
  return new BearerError('malformed', `The BM-SC answers nonsense when asked to ${what}: it leaves out ${missing}.`);
}
