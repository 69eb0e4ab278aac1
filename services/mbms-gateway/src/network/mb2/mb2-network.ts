import {
  type BearerEvent,
  type GcsNotificationAnswer,
  type GcsNotificationRequest,
  TMGI_EXPIRED,
} from '@mcptt/diameter';
import { encodeIpPacket } from '@mcptt/mbms';
import type { Millis } from '@mcptt/time';
import {
  type Bearer,
  BearerError,
  type BearerHandle,
  type BearerNetwork,
  type BearerSpec,
  type Flow,
} from '../network.js';
import { Lease } from './lease.js';
import { OUR_RESTART_COUNTER, Path, type PathOptions } from './path.js';
import { type Grant, Procedures, Refusal } from './procedures.js';

/** A bearer comes up at a boundary of the MCCH modification period, which is at most 10.24 s. */
export const ACTIVATION_LIMIT_MS = 25_000;
/** Any more are left to expire. */
const MAX_OWED = 1024;

export interface Mb2Options extends PathOptions {
  /** Of the packets inside MB2-U. */
  source: string;
  tunnel(to: Flow, ipPacket: Uint8Array): void;
}

/** Bearers from a BM-SC (TS 29.468), each on a TMGI of its own. It does no I/O. */
export class Mb2Network implements BearerNetwork {
  readonly path: Path;
  readonly #procedures: Procedures;
  readonly #leases = new Map<string, Lease>();
  /** TMGIs that are to be given back once the BM-SC answers, and when they expire anyway. */
  readonly #owed = new Map<string, Millis>();

  constructor(private readonly options: Mb2Options) {
    this.path = new Path(options, {
      onRestarted: () => {
        this.#owed.clear();
        this.#loseAll(new BearerError('restarted', 'The BM-SC has restarted.'), { isOwed: false });
      },
      onOutage: (error) => this.#loseAll(error, { isOwed: true }),
      onRecovered: () => {
        for (const [tmgi, expiresAt] of [...this.#owed]) void this.#giveBack(tmgi, expiresAt);
        for (const lease of this.#leases.values()) lease.verify();
      },
    });
    this.#procedures = new Procedures(this.path);
  }

  async open(spec: BearerSpec, kept: BearerHandle | undefined, onLost: (error: BearerError) => void): Promise<Bearer> {
    const { lease, flow } =
      (kept?.flow && (await this.#takeOver(kept.tmgi, kept.flow, spec))) ?? (await this.#start(spec));
    if (lease.loss) throw lease.loss;
    lease.onLost = onLost;
    return this.#bearerOn(lease, flow, spec);
  }

  onNotification({ restartCounter, expiry, events = [] }: GcsNotificationRequest): GcsNotificationAnswer {
    this.path.onRestartCounter(restartCounter);
    for (const tmgi of expiry?.tmgis ?? []) this.#onExpired(tmgi);
    for (const event of events) this.#onEvent(event);
    return { restartCounter: OUR_RESTART_COUNTER };
  }

  /** The bearers go on, for the next owners of their areas. */
  stop(): void {
    this.path.stop();
    for (const lease of this.#leases.values()) lease.end({ isOwed: false });
  }

  /** Undefined if the BM-SC no longer has the bearer. While it does not answer, we cannot know, and this rejects. */
  async #takeOver(tmgi: string, flow: Flow, spec: BearerSpec): Promise<{ lease: Lease; flow: Flow } | undefined> {
    let lease: Lease | undefined;
    try {
      const grant = await this.#procedures.renew(tmgi);
      // Since a restart, the same TMGI may have gone to another of our areas.
      const { restartCounter } = this.path;
      if ((flow.restartCounter ?? restartCounter) !== restartCounter || this.#leases.has(tmgi)) return undefined;
      lease = this.#hold(grant);
      await this.#procedures.update(tmgi, flow, spec);
      return { lease, flow };
    } catch (error) {
      const isRefused = error instanceof BearerError && error.cause === 'refused';
      lease?.end({ isOwed: isRefused });
      if (isRefused) return undefined;
      throw error;
    }
  }

  /** The TMGI is allocated by itself, so that we know what to give back even if the start is never answered. */
  async #start(spec: BearerSpec): Promise<{ lease: Lease; flow: Flow }> {
    const grant = await this.#procedures.allocate();
    const reissued = new BearerError('terminated', `The BM-SC has given out the TMGI ${grant.tmgi} again.`);
    this.#leases.get(grant.tmgi)?.lose(reissued, { isOwed: false });
    const lease = this.#hold(grant);
    // The notification may come right behind the answer.
    const settled = new Promise<void>((resolve) => (lease.onActivated = lease.onLost = () => resolve()));
    try {
      const { flow, isActive } = await this.#procedures.start(lease.tmgi, spec);
      if (!isActive) await this.#awaitActivation(lease, settled);
      const { restartCounter } = this.path;
      return { lease, flow: restartCounter === undefined ? flow : { ...flow, restartCounter } };
    } catch (error) {
      lease.end({ isOwed: true });
      throw error;
    }
  }

  async #awaitActivation(lease: Lease, settled: Promise<void>): Promise<void> {
    const late = new BearerError('timeout', `The BM-SC has not activated a bearer in ${ACTIVATION_LIMIT_MS} ms.`);
    const cancel = this.options.clock.after(ACTIVATION_LIMIT_MS, () => lease.lose(late, { isOwed: true }));
    await settled;
    cancel();
  }

  #bearerOn(lease: Lease, flow: Flow, firstSpec: BearerSpec): Bearer {
    const { tmgi } = lease;
    const { source } = this.options;
    let spec = firstSpec;
    const update = async (wanted: BearerSpec): Promise<void> => {
      try {
        await this.#procedures.update(tmgi, flow, wanted);
        spec = wanted;
      } catch (error) {
        if (error instanceof Refusal && error.isFinal) lease.lose(error, { isOwed: true });
        throw error;
      }
    };
    // MB2 has no query, but an update that changes nothing serves as one.
    lease.verify = () => void update(spec).catch(() => undefined);
    return {
      handle: { tmgi, flow },
      update,
      send: (port, payload) =>
        this.options.tunnel(flow, encodeIpPacket({ source, destination: spec.address, port, payload })),
      letGo: () => lease.end({ isOwed: false }),
      close: async () => {
        if (!lease.isHeld) return;
        lease.end({ isOwed: false });
        const { restartCounter } = this.path;
        await this.#procedures.stop(tmgi, flow).catch(() => undefined);
        if (this.path.restartCounter === restartCounter) await this.#giveBack(tmgi, lease.expiresAt);
      },
    };
  }

  #hold(grant: Grant): Lease {
    const { tmgi } = grant;
    const lease: Lease = new Lease(grant, this.options.clock, this.#procedures, (isOwed) => {
      this.#leases.delete(tmgi);
      if (isOwed) void this.#giveBack(tmgi, lease.expiresAt);
    });
    this.#owed.delete(tmgi);
    this.#leases.set(tmgi, lease);
    return lease;
  }

  async #giveBack(tmgi: string, expiresAt: Millis): Promise<void> {
    this.#owed.delete(tmgi);
    if (this.options.clock.now() >= expiresAt) return;
    await this.#procedures.deallocate(tmgi).catch((error: unknown) => {
      const isAnswered = error instanceof BearerError && error.cause === 'refused';
      if (!isAnswered && this.#owed.size < MAX_OWED) this.#owed.set(tmgi, expiresAt);
    });
  }

  #loseAll(error: BearerError, ending: { isOwed: boolean }): void {
    for (const lease of this.#leases.values()) lease.lose(error, ending);
  }

  #onExpired(tmgi: string): void {
    this.#owed.delete(tmgi);
    this.#leases.get(tmgi)?.lose(new BearerError('expired', `The TMGI ${tmgi} has expired.`), { isOwed: false });
  }

  #onEvent({ tmgi, event, diagnostic }: BearerEvent): void {
    const lease = this.#leases.get(tmgi);
    if (event.includes('activated')) return lease?.onActivated();
    if (!event.includes('terminated') && !event.includes('activation failed')) return;
    if (diagnostic === TMGI_EXPIRED) return this.#onExpired(tmgi);
    const detail = [...event, ...(diagnostic === undefined ? [] : [`diagnostic ${diagnostic}`])].join(', ');
    lease?.lose(new BearerError('terminated', `The BM-SC has ended the bearer ${tmgi}: ${detail}.`), { isOwed: true });
  }
}
