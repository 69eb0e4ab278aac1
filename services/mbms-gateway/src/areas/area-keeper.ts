import { isDeepStrictEqual } from 'node:util';
import type { AreaBearers } from '@mcptt/contracts';
import type { Broadcast } from '@mcptt/fleet';
import { type Millis, systemClock } from '@mcptt/time';
import type { AreaAir } from '../air/area-air.js';
import { type Role, rolesOf } from '../air/layout.js';
import {
  type Bearer,
  BearerError,
  type BearerHandle,
  type BearerNetwork,
  type BearerSpec,
} from '../network/network.js';

/** Voice of up to 24 kbit/s with its headers, and the repeated messages of its call. */
const CALL_BIT_RATE = 56_000;
const BEACON_BIT_RATE = 1000;
const RETRY_MS = 1000;
const MAX_WITHDRAWN = 32;

interface KeptBearer {
  role: Role;
  via: Broadcast['via'];
  spec: BearerSpec;
  handle: BearerHandle;
}

/** What the area's next owner needs. */
export interface AreaSnapshot {
  key: string;
  bearers: KeptBearer[];
  withdrawn: string[];
}

export interface KeeperContext {
  networks: Record<Broadcast['via'], BearerNetwork>;
  newAddress(): Promise<string>;
  /** `isNews` is false if the handsets' announcements still hold. */
  onChanged(isNews: boolean): void;
  onSent(octets: number, port: number): void;
  onFault(error: BearerError, role: Role): void;
}

/** Keeps the bearers of one area as its settings want them. They take seconds to start, so no call waits for that. */
export class AreaKeeper {
  readonly #active = new Map<string, Bearer>();
  #working: Promise<void> | undefined;
  #retryAt: Millis = 0;
  #isStopped = false;

  constructor(
    readonly snapshot: AreaSnapshot,
    readonly air: AreaAir,
    private readonly context: KeeperContext,
  ) {}

  get activeCount(): number {
    return this.#active.size;
  }

  get description(): AreaBearers {
    const { key, bearers, withdrawn } = this.snapshot;
    return {
      key,
      withdrawn: withdrawn.filter((tmgi) => !bearers.some(({ handle }) => handle.tmgi === tmgi)),
      bearers: bearers
        .filter(({ role }) => this.#active.has(role.name))
        .map(({ role: { group, signals, subchannels }, spec: { qci, serviceAreas, address }, handle: { tmgi } }) => ({
          tmgi,
          qci,
          serviceAreas,
          address,
          signals,
          subchannels,
          group,
        })),
    };
  }

  /** Without settings, the area is to have no bearers. It does nothing while an earlier pass is under way. */
  follow(settings: Broadcast | undefined): Promise<void> {
    if (systemClock.now() < this.#retryAt) return Promise.resolve();
    return (this.#working ??= this.#reconcile(settings).finally(() => (this.#working = undefined)));
  }

  /** The bearers go on, for the next owner. */
  stop(): void {
    this.#isStopped = true;
    this.air.stop();
    for (const bearer of this.#active.values()) bearer.letGo();
  }

  async #reconcile(settings: Broadcast | undefined): Promise<void> {
    const [before, hadActive] = [JSON.stringify(this.snapshot), this.#active.size];
    const roles = settings ? rolesOf(settings) : [];
    const unwanted = this.snapshot.bearers.filter(
      (kept) => !settings || !roles.some((role) => canServe(kept, role, settings)),
    );
    await Promise.all(unwanted.map((kept) => this.#attempt(kept.role, () => this.#close(kept))));
    if (settings) await Promise.all(roles.map((role) => this.#attempt(role, () => this.#provide(role, settings))));
    const isNews = JSON.stringify(this.snapshot) !== before;
    if (!this.#isStopped && (isNews || this.#active.size !== hadActive)) this.context.onChanged(isNews);
  }

  async #attempt(role: Role, step: () => Promise<void>): Promise<void> {
    try {
      await step();
    } catch (error) {
      if (!(error instanceof BearerError)) throw error;
      this.#retryAt = systemClock.now() + RETRY_MS;
      this.context.onFault(error, role);
    }
  }

  async #provide(role: Role, settings: Broadcast): Promise<void> {
    const kept = this.snapshot.bearers.find((each) => each.role.name === role.name);
    const spec = specFor(role, settings, kept?.spec.address ?? (await this.context.newAddress()));
    const active = this.#active.get(role.name);
    if (kept && active) {
      if (!isDeepStrictEqual(spec, kept.spec)) await active.update(spec);
      kept.spec = spec;
      return;
    }
    const { via } = settings;
    const bearer = await this.context.networks[via].open(spec, kept?.handle, (error) => this.#lose(role, error));
    if (this.#isStopped) return isDeepStrictEqual(bearer.handle, kept?.handle) ? bearer.letGo() : bearer.close();
    if (kept && kept.handle.tmgi !== bearer.handle.tmgi) this.#withdraw(role);
    if (kept && this.snapshot.bearers.includes(kept)) Object.assign(kept, { spec, handle: bearer.handle });
    else this.snapshot.bearers.push({ role, via, spec, handle: bearer.handle });
    this.#active.set(role.name, bearer);
    const send = (port: number, payload: Uint8Array): void => {
      if (this.#active.get(role.name) !== bearer) return;
      bearer.send(port, payload);
      this.context.onSent(payload.length, port);
    };
    this.air.addBearer({ ...role, tmgi: bearer.handle.tmgi, address: spec.address, send });
  }

  /** One that we have not taken over is left to expire with its TMGI. */
  async #close({ role }: KeptBearer): Promise<void> {
    const bearer = this.#active.get(role.name);
    this.#withdraw(role);
    await bearer?.close();
  }

  #lose(role: Role, error: BearerError): void {
    this.#withdraw(role);
    this.context.onFault(error, role);
    this.context.onChanged(true);
  }

  #withdraw({ name }: Role): void {
    const { snapshot } = this;
    this.air.removeBearer(name);
    this.#active.delete(name);
    const gone = snapshot.bearers.filter(({ role }) => role.name === name).map(({ handle }) => handle.tmgi);
    snapshot.bearers = snapshot.bearers.filter(({ role }) => role.name !== name);
    snapshot.withdrawn = [...new Set([...snapshot.withdrawn, ...gone])].slice(-MAX_WITHDRAWN);
  }
}

function specFor({ signals, subchannels }: Role, settings: Broadcast, address: string): BearerSpec {
  const { serviceAreas, qci, arp: level, mayPreempt, preemptable, paging } = settings;
  const bitRate = BEACON_BIT_RATE + Math.max(subchannels, 1) * CALL_BIT_RATE + (signals ? paging.bitsPerSecond : 0);
  return { address, serviceAreas, qci, bitRate, arp: { level, mayPreempt, preemptable } };
}

/** A running bearer cannot change its QCI or its bit rate (TS 29.468 5.3.4). */
function canServe({ role: had, via, spec }: KeptBearer, role: Role, settings: Broadcast): boolean {
  const { qci, bitRate } = specFor(role, settings, spec.address);
  return had.name === role.name && via === settings.via && qci === spec.qci && bitRate === spec.bitRate;
}
