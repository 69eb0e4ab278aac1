import type { Advert, Station } from '@mcptt/off-network';
import type { FlowListener, HostPort } from '@mcptt/sip';
import { type Clock, type Millis, sleep, Timers } from '@mcptt/time';
import { McpttError } from '../errors.js';
import type { MediaSocket, Network, ServerFlow } from '../platform.js';
import { RelayChoice } from './relay-choice.js';
import { RelayedFlow } from './relayed-flow.js';
import { WatchedFlow } from './watched-flow.js';

export const UPLINK_MS = {
  /** The network is tried alone for so long, unless it is known to be lost. */
  headStart: 1000,
  /** Relays have so long to answer, unless one with all our groups is known sooner. */
  search: 450,
  /** `connect` gives up after this. */
  limit: 3000,
  poll: 10,
  /** How often a relayed handset looks for a better way, and tries the network. */
  review: 100,
  retry: 1000,
  /** The network has to have been back for so long, so that a handset at its edge does not go to and fro. */
  steady: 1000,
  /** A change of way waits no longer than this for a pause in the talk. */
  patience: 30_000,
};
const PORT_RANGE = { first: 10_000, count: 50_000 };

export interface UplinkOwner {
  /** Those that the user is affiliated to. */
  groups(): readonly string[];
  /** Whether a change of way would cut into something now. */
  isBusy(): boolean;
}

/** The way to the server for a handset with a sidelink: directly if it can, and otherwise through a relay. */
export class Uplink implements Network {
  readonly #clock: Clock;
  readonly #choice: RelayChoice;
  readonly #timers: Timers<'review' | 'retry'>;
  /** The latest that was given out, or is being opened. */
  #flow: WatchedFlow | RelayedFlow | undefined;
  /** A direct flow on which the server has answered, and that nobody uses yet. */
  #spare: WatchedFlow | undefined;
  /** Counts the calls of `connect`. A later one ends an earlier, since a relay gives a handset one tunnel. */
  #turn = 0;
  #isTrying = false;
  #failure: unknown;
  #betterSince: Millis | undefined;
  #portsGiven: number;
  #isClosed = false;

  constructor(
    private readonly direct: Network,
    private readonly station: Station,
    private readonly owner: UplinkOwner,
  ) {
    this.#clock = station.radio.clock;
    this.#choice = new RelayChoice(station, () => owner.groups());
    this.#timers = new Timers(this.#clock);
    this.#portsGiven = Math.floor(station.radio.random() * PORT_RANGE.count);
  }

  async connect(listener: FlowListener): Promise<ServerFlow> {
    const start = this.#clock.now();
    const [last, { keys }] = [this.#flow, this.station.profile];
    const isLost = last instanceof RelayedFlow || last?.hasFallenSilent === true;
    let searchFrom = isLost ? start : start + UPLINK_MS.headStart;
    const turn = ++this.#turn;
    if (last instanceof RelayedFlow) last.close();
    this.#timers.stopAll();
    this.#tryNetwork();
    while (!this.#isClosed && turn === this.#turn) {
      const now = this.#clock.now();
      if (this.#spare?.isOpen) return this.#takeSpare(this.#spare, listener);
      if (!this.#isTrying) searchFrom = Math.min(searchFrom, now);
      // Without keys a relay could not be told from a stranger.
      const hasSearched = !keys || now - searchFrom >= UPLINK_MS.search;
      const advert = keys && now >= searchFrom ? this.#search(hasSearched) : undefined;
      if (now - start >= UPLINK_MS.limit || (!advert && hasSearched && !this.#isTrying)) break;
      const flow = advert && (await this.#through(advert, listener));
      if (flow) return flow;
      await sleep(UPLINK_MS.poll, this.#clock);
    }
    const cause = this.#failure instanceof Error ? this.#failure.message : 'The server is out of reach.';
    throw new McpttError(keys ? `${cause} No relay in range leads to it.` : cause);
  }

  openSocket(host: string, receive: (octets: Uint8Array, from: HostPort) => void): Promise<MediaSocket> {
    if (!(this.#flow instanceof RelayedFlow)) return this.direct.openSocket(host, receive);
    // Other numbers at each relay, since the server takes a change in SDP as the sign that we have moved.
    return Promise.resolve(this.#flow.openSocket(PORT_RANGE.first + (this.#portsGiven++ % PORT_RANGE.count), receive));
  }

  close(): void {
    this.#isClosed = true;
    this.#timers.stopAll();
    this.#spare?.close();
    this.#flow?.close();
  }

  #takeSpare(flow: WatchedFlow, listener: FlowListener): WatchedFlow {
    [this.#flow, this.#spare, flow.listener] = [flow, undefined, listener];
    return flow;
  }

  #tryNetwork(): void {
    if (this.#isTrying || this.#spare?.isOpen) return;
    [this.#isTrying, this.#failure] = [true, undefined];
    void WatchedFlow.open(this.#clock, this.direct, this.station.profile.domain)
      .then(
        (flow) => (this.#isClosed ? flow.close() : (this.#spare = flow)),
        (error: unknown) => (this.#failure = error),
      )
      .finally(() => (this.#isTrying = false));
  }

  #search(takesAny: boolean): Advert | undefined {
    const { best } = this.#choice;
    if (best && (takesAny || this.#choice.lacking(best) === 0)) return best;
    this.station.relays.solicit();
    return undefined;
  }

  async #through(advert: Advert, listener: FlowListener): Promise<RelayedFlow | undefined> {
    const flow: RelayedFlow = new RelayedFlow(this.station, advert, {
      message: (octets, from) => listener.message(octets, from),
      closed: () => {
        if (this.#flow === flow) this.#timers.stopAll();
        if (flow.isLost) this.#choice.noteFailure(advert);
        listener.closed(flow);
      },
    });
    this.#flow = flow;
    if (!(await flow.open())) {
      this.#choice.noteFailure(advert);
      return undefined;
    }
    this.#betterSince = undefined;
    this.#timers.repeat('retry', UPLINK_MS.retry, UPLINK_MS.retry, () => this.#tryNetwork());
    this.#timers.repeat('review', UPLINK_MS.review, UPLINK_MS.review, () => this.#review(flow));
    return flow;
  }

  /** Closes the flow if there is a better way, which the next `connect` then takes. */
  #review(flow: RelayedFlow): void {
    const [now, choice, spare] = [this.#clock.now(), this.#choice, this.#spare];
    const { best } = choice;
    const isNetworkBack = spare?.isOpen === true && spare.heardAt - spare.provenAt >= UPLINK_MS.steady;
    const hasBetterRelay = best !== undefined && choice.lacking(best) < choice.lacking(flow.advert);
    this.#betterSince = isNetworkBack || hasBetterRelay ? (this.#betterSince ?? now) : undefined;
    if (this.#betterSince === undefined) return;
    if (!this.owner.isBusy() || now - this.#betterSince >= UPLINK_MS.patience) flow.close();
  }
}
