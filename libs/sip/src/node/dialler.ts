import type { Clock, Millis } from '@mcptt/time';
import { type FlowListener, formatHostPort, type HostPort } from '../flow.js';
import { type ConnectOptions, TcpFlow } from './tcp.js';

const CONNECT_LIMIT_MS = 3000;
const MAX_ATTEMPTS = 512;

export interface DiallerOptions {
  clock: Clock;
  listener: FlowListener;
  /** How long `reach` waits. The attempt goes on, for the benefit of later messages. */
  patienceMs?: Millis;
  /** How long an address that has failed is left alone. */
  pauseMs: Millis;
  /** The most connections that are kept, and the most failures. Past it, the oldest goes. */
  capacity: number;
  /** Called once for an attempt that has failed, or has outlasted the patience. */
  onFailure(remote: HostPort, cause: Error): void;
}

/** The connections that a server opens itself: one to each address, kept until the other end closes it. */
export class Dialler {
  readonly #options: DiallerOptions;
  /** An attempt, and then its connection. */
  readonly #reached = new Map<string, Promise<TcpFlow | undefined>>();
  readonly #open = new Map<string, { address: string; flow: TcpFlow }>();
  readonly #pausedUntil = new Map<string, Millis>();
  #isClosed = false;

  constructor(options: DiallerOptions) {
    this.#options = options;
  }

  /** Undefined at once if there is no point in trying. */
  reach(remote: HostPort, how: ConnectOptions): Promise<TcpFlow | undefined> | undefined {
    const { clock, patienceMs = CONNECT_LIMIT_MS } = this.#options;
    const address = `${how.tls ? 'tls' : 'tcp'}/${formatHostPort(remote)}`;
    const known = this.#reached.get(address);
    if (known) return known;
    const isPaused = (this.#pausedUntil.get(address) ?? 0) > clock.now();
    if (this.#isClosed || isPaused || this.#reached.size - this.#open.size >= MAX_ATTEMPTS) return undefined;
    const dialling = this.#dial(address, remote, how);
    const attempt = new Promise<TcpFlow>((resolve, reject) => {
      const cancel = clock.after(patienceMs, () => reject(new Error('no answer')));
      dialling.then(resolve, reject).finally(cancel);
    }).catch((cause: unknown) => {
      this.#options.onFailure(remote, cause as Error);
      return undefined;
    });
    this.#reached.set(address, attempt);
    return attempt;
  }

  flow(id: string): TcpFlow | undefined {
    return this.#open.get(id)?.flow;
  }

  close(): void {
    this.#isClosed = true;
    for (const { flow } of this.#open.values()) flow.close();
  }

  async #dial(address: string, remote: HostPort, how: ConnectOptions): Promise<TcpFlow> {
    const { clock, listener, pauseMs, capacity } = this.#options;
    const tracking: FlowListener = {
      message: (octets, flow) => listener.message(octets, flow),
      closed: (flow, cause) => {
        this.#forget(flow.id);
        listener.closed(flow, cause);
      },
    };
    this.#pausedUntil.delete(address);
    try {
      const flow = await TcpFlow.connect(remote, tracking, AbortSignal.timeout(CONNECT_LIMIT_MS), how);
      const [oldest] = this.#open.keys();
      if (oldest !== undefined && this.#open.size >= capacity) this.#forget(oldest)?.close();
      this.#open.set(flow.id, { address, flow });
      this.#reached.set(address, Promise.resolve(flow));
      if (this.#isClosed) flow.close();
      return flow;
    } catch (error) {
      const [oldest] = this.#pausedUntil.keys();
      if (oldest !== undefined && this.#pausedUntil.size >= capacity) this.#pausedUntil.delete(oldest);
      this.#pausedUntil.set(address, clock.now() + pauseMs);
      this.#reached.delete(address);
      throw error;
    }
  }

  #forget(id: string): TcpFlow | undefined {
    const entry = this.#open.get(id);
    this.#open.delete(id);
    if (entry) this.#reached.delete(entry.address);
    return entry?.flow;
  }
}
