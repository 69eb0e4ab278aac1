import type { MediaKey } from '@mcptt/rtp';
import { type KeyScope, type KeyTransport, writeKeyRequest } from '@mcptt/signalling';
import { bodyParts, findPart } from '@mcptt/sip';
import type { Cancel, Clock, Millis } from '@mcptt/time';
import { McpttError, RefusedError } from '../errors.js';
import type { Connection } from '../signalling/connection.js';

/** Groups and private calls. A user can have 1,000 affiliations, and a client 256 calls. */
const MAX_SCOPES = 2048;
/** Whoever has been removed still has a former key, so it is soon good for nothing. */
export const FORMER_KEY_MS = 30_000;

interface Ring {
  /** The one to talk with comes first. */
  keys: MediaKey[];
  fetchedAt: Millis;
  /** One request at a time, so that an older answer cannot follow a newer. */
  running?: Promise<void> | undefined;
}

const nameOf = (scope: KeyScope): string => ('group' in scope ? scope.group : `${scope.peer} ${scope.call}`);

/** The keys that this client has been given. They are kept in memory only. */
export class Keyring {
  readonly #rings = new Map<string, Ring>();
  readonly #listeners = new Set<() => void>();

  constructor(
    private readonly connection: Pick<Connection, 'request'>,
    private readonly transport: KeyTransport,
    private readonly clock: Clock,
  ) {}

  /** The one to talk with. */
  current(scope: KeyScope): MediaKey | undefined {
    return this.#rings.get(nameOf(scope))?.keys[0];
  }

  find(scope: KeyScope, id: number | undefined): MediaKey | undefined {
    const { keys = [], fetchedAt = 0 } = this.#rings.get(nameOf(scope)) ?? {};
    const index = keys.findIndex((key) => key.id === id);
    return index === 0 || this.clock.now() - fetchedAt < FORMER_KEY_MS ? keys[index] : undefined;
  }

  /** Resolves once we have the key with this id, or else have what the server gave when asked after this call. */
  async need(scope: KeyScope, id?: number): Promise<void> {
    if (this.find(scope, id)) return;
    const ring = this.#ringOf(scope);
    if (ring.running) await ring.running.catch(() => undefined);
    if (this.find(scope, id)) return;
    // Any that is running now has begun since.
    await (ring.running ??= this.#fetch(scope, ring).finally(() => (ring.running = undefined)));
  }

  forget(scope: KeyScope): void {
    this.#rings.delete(nameOf(scope));
  }

  /** Hears of each answer that has brought keys. */
  subscribe(listener: () => void): Cancel {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  #ringOf(scope: KeyScope): Ring {
    const name = nameOf(scope);
    const ring = this.#rings.get(name) ?? { keys: [], fetchedAt: 0 };
    this.#rings.delete(name);
    this.#rings.set(name, ring);
    // Private calls come and go, and must not push out the key of a group that has long been the same.
    const names = this.#rings.size > MAX_SCOPES ? [...this.#rings.keys()] : [];
    this.#rings.delete(names.find((other) => other !== name && other.includes(' ')) ?? names[0] ?? '');
    return ring;
  }

  async #fetch(scope: KeyScope, ring: Ring): Promise<void> {
    const what = `Getting the key of ${'group' in scope ? scope.group : `the call with ${scope.peer}`}`;
    const expectation = await this.transport.expect();
    const headers = writeKeyRequest({ scope, recipient: expectation.recipient }, this.transport);
    const response = await this.connection.request(what, 'OPTIONS', { headers }).catch((error: unknown) => {
      if (isWithdrawal(error)) ring.keys = [];
      throw error;
    });
    const keys = await expectation.open(findPart(bodyParts(response), this.transport.type) ?? '').catch(() => []);
    if (keys.length === 0) throw new McpttError(`${what} failed: the server's answer has none that we can read.`);
    Object.assign(ring, { keys, fetchedAt: this.clock.now() });
    for (const listener of [...this.#listeners]) listener();
  }
}

/** The server has said that there is no key for us, so asking again is of no use. */
export function isWithdrawal(error: unknown): boolean {
  const reason = error instanceof RefusedError ? error.reason : undefined;
  return reason === 'not-a-member' || reason === 'not-encrypted' || reason === 'unknown-group';
}
