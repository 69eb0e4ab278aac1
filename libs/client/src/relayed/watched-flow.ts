import { type Flow, type FlowListener, type HostPort, initialRequest, newVia, serialize } from '@mcptt/sip';
import { type Clock, type Millis, Timers } from '@mcptt/time';
import { McpttError } from '../errors.js';
import type { Network, ServerFlow } from '../platform.js';

/** Questions are counted and not time, so that a pause of our own process is not taken for a lost network. */
const ASKING = { afterMs: 1000, everyMs: 300, times: 5, timesAtFirst: 8 };

/** A direct flow that closes when the server falls silent, since a radio that has lost coverage says nothing. */
export class WatchedFlow implements ServerFlow {
  readonly id: string;
  readonly transport: Flow['transport'];
  readonly remote: HostPort;
  readonly local: HostPort;
  /** Unset while nobody uses the flow yet. */
  listener: FlowListener | undefined;
  /** When the server first answered, and when last. */
  provenAt: Millis = Infinity;
  heardAt: Millis = -Infinity;
  isOpen = true;
  /** Whether it has closed because nothing came, and not because the server or we have closed it. */
  hasFallenSilent = false;
  readonly #timers: Timers<'ask'>;
  /** Always the same request, so that it costs the server one transaction. A pong cannot be told apart on a stream. */
  readonly #question: Uint8Array;

  private constructor(
    private readonly clock: Clock,
    private readonly inner: ServerFlow,
    domain: string,
    private readonly onProof: (isProven: boolean) => void,
  ) {
    ({ id: this.id, transport: this.transport, remote: this.remote, local: this.local } = inner);
    const uri = `sip:${domain}`;
    this.#question = serialize(initialRequest('OPTIONS', { uri, from: uri, to: uri }), newVia(inner));
    this.#timers = new Timers(clock);
    this.#watch(0, ASKING.timesAtFirst);
  }

  /** Resolves once the server has answered on the flow. */
  static async open(clock: Clock, network: Network, domain: string): Promise<WatchedFlow> {
    const made: { flow?: WatchedFlow } = {};
    const inner = await network.connect({
      message: (octets) => made.flow && made.flow.#receive(octets),
      closed: () => made.flow?.close(),
    });
    return new Promise((resolve, reject) => {
      const flow: WatchedFlow = new WatchedFlow(clock, inner, domain, (isProven) =>
        isProven ? resolve(flow) : reject(new McpttError('The server does not answer.')),
      );
      made.flow = flow;
    });
  }

  send(octets: Uint8Array): boolean {
    return this.isOpen && this.inner.send(octets);
  }

  close(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    this.#timers.stopAll();
    this.inner.close();
    this.onProof(false);
    queueMicrotask(() => this.listener?.closed(this));
  }

  #receive(octets: Uint8Array): void {
    if (!this.isOpen) return;
    this.heardAt = this.clock.now();
    this.provenAt = Math.min(this.provenAt, this.heardAt);
    this.#watch(ASKING.afterMs, ASKING.times);
    this.onProof(true);
    this.listener?.message(octets, this);
  }

  #watch(delay: Millis, left: number): void {
    this.#timers.start('ask', delay, () => {
      this.hasFallenSilent = left === 0;
      if (this.hasFallenSilent) return this.close();
      this.#watch(ASKING.everyMs, left - 1);
      this.send(this.#question);
    });
  }
}
