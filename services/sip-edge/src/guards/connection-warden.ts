import { type ConnectionGuard, type ConnectionLimit, countRefusal, type GuardedConnection } from '@mcptt/platform';
import type { Flow, Rejection } from '@mcptt/sip';
import type { TcpFlow, Warden } from '@mcptt/sip/node';
import type { Cancel } from '@mcptt/time';

const STATUS: Record<ConnectionLimit, number> = { 'slow-sender': 408, connections: 503, 'connection-memory': 503 };

export type RefuseUnfinished = (octets: Uint8Array, flow: Flow, rejection: Rejection) => void;

/** Puts TCP and TLS connections under the edge's guard. One that is cut off in mid-request is told why. */
export class ConnectionWarden implements Warden {
  readonly #connections = new Map<string, GuardedConnection>();

  constructor(
    private readonly guard: ConnectionGuard,
    private readonly isTrusted: (host: string) => boolean,
    private readonly refuse: RefuseUnfinished,
  ) {}

  opened(flow: TcpFlow): void {
    const connection: GuardedConnection = {
      get unfinishedOctets() {
        return flow.unfinishedOctets;
      },
      get unsentOctets() {
        return flow.unsentOctets;
      },
      cutOff: (limit, cause) => {
        this.refuse(flow.unfinished, flow, { status: STATUS[limit], cause });
        flow.abort(cause);
      },
    };
    this.#connections.set(flow.id, connection);
    this.guard.opened(connection);
    if (this.isTrusted(flow.remote.host)) this.guard.vouchFor(connection);
  }

  finished(flow: Flow): void {
    this.#tell('finished', flow);
  }

  used(flow: Flow): void {
    this.#tell('used', flow);
  }

  closed(flow: Flow): void {
    this.#tell('closed', flow);
    this.#connections.delete(flow.id);
  }

  tooLong(flow: TcpFlow, cause: string): void {
    countRefusal('message-size');
    this.refuse(flow.unfinished, flow, { status: 513, cause });
  }

  doesNotRead(): void {
    countRefusal('slow-reader');
  }

  vouchFor({ id }: Flow): Cancel | undefined {
    const connection = this.#connections.get(id);
    return connection && this.guard.vouchFor(connection);
  }

  #tell(news: 'finished' | 'used' | 'closed', { id }: Flow): void {
    const connection = this.#connections.get(id);
    if (connection) this.guard[news](connection);
  }
}
