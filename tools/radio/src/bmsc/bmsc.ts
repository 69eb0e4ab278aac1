import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';
import {
  GcsAction,
  type GcsActionAnswer,
  type GcsActionRequest,
  GcsNotification,
  type GcsNotificationRequest,
  handle,
  HEARTBEAT_FEATURE,
  MB2,
  type Origin,
  type Peer,
} from '@mcptt/diameter';
import { DiameterServer } from '@mcptt/diameter/node';
import { type Millis, systemClock } from '@mcptt/time';
import { type ActiveBearer, Ledger } from './ledger.js';

export const BMSC_ORIGIN: Origin = { host: 'bmsc.radio.example', realm: 'radio.example' };

/**
 * `down` takes no connection and carries no packet. `refuse` is out of resources. `nonsense` answers with TMGIs of the
 * wrong length. `silent` keeps its connections and answers nothing. None of them makes it forget a bearer.
 */
export type BmscFault = 'none' | 'down' | 'refuse' | 'nonsense' | 'silent';

export interface BmscOptions {
  /** Also given out as the address for MB2-U, so it cannot be a wildcard. */
  host: string;
  /** 0 for any that is free. */
  port: number;
  /** One for each bearer. From 0, they are any that are free. */
  userPlanePorts: { from: number; count: number };
  restartCounter: number;
  /** The lifetime of a TMGI, by default an hour. */
  tmgiSeconds?: number | undefined;
  /** How many TMGIs a realm may hold, by default 1024. */
  tmgiQuota?: number | undefined;
  /** How long a bearer takes to come up, by default no time. */
  activationMs?: Millis | undefined;
  onBearers(active: ActiveBearer[]): void;
  onPacket(bearer: ActiveBearer, ipPacket: Uint8Array): void;
}

/** The network's end of MB2. */
export class Bmsc {
  #restartCounter: number;
  #fault: BmscFault = 'none';
  #ledger: Ledger;
  #server: DiameterServer | undefined;
  /** By Origin-Host, the connection of its last request. Closed ones are cleared out when a new one comes. */
  readonly #routes = new Map<string, Peer>();

  private constructor(
    private readonly options: BmscOptions,
    private readonly sockets: Socket[],
  ) {
    this.#restartCounter = options.restartCounter;
    this.#ledger = this.#newLedger();
    for (const socket of sockets) {
      const { port } = socket.address();
      socket.on('message', (packet) => {
        const bearer = this.#ledger.bearerAt(port);
        if (bearer && this.#fault !== 'down') options.onPacket(bearer, packet);
      });
    }
  }

  static async start(options: BmscOptions): Promise<Bmsc> {
    const { host, userPlanePorts } = options;
    const sockets: Socket[] = [];
    try {
      for (let index = 0; index < userPlanePorts.count; index++) {
        const socket = createSocket({ type: isIPv6(host) ? 'udp6' : 'udp4', recvBufferSize: 1 << 20 });
        sockets.push(socket);
        const listening = once(socket, 'listening');
        socket.bind(userPlanePorts.from === 0 ? 0 : userPlanePorts.from + index, host);
        await listening;
      }
      const bmsc = new Bmsc(options, sockets);
      await bmsc.#listen();
      return bmsc;
    } catch (error) {
      for (const socket of sockets) socket.close();
      throw error;
    }
  }

  /** Of MB2-C. */
  get port(): number {
    return this.#server?.port ?? this.options.port;
  }

  get bearers(): ActiveBearer[] {
    return this.#ledger.bearers;
  }

  /** All that are allocated, with or without a bearer. */
  get tmgis(): string[] {
    return this.#ledger.tmgis;
  }

  restart(): void {
    this.#server?.dropConnections();
    this.#ledger.stop();
    this.#restartCounter++;
    this.#ledger = this.#newLedger();
    this.options.onBearers([]);
  }

  setFault(fault: BmscFault): void {
    this.#fault = fault;
    if (fault === 'down') this.#server?.dropConnections();
  }

  terminate(tmgi: string): void {
    this.#ledger.terminate(tmgi);
  }

  async close(): Promise<void> {
    const server = this.#server;
    if (!server) return;
    this.#server = undefined;
    this.#ledger.stop();
    await Promise.all([server.close(), ...this.sockets.map((socket) => once(socket.close(), 'close'))]);
  }

  async #listen(): Promise<void> {
    this.#server = await DiameterServer.listen({
      host: this.options.host,
      port: this.options.port,
      clock: systemClock,
      origin: BMSC_ORIGIN,
      application: MB2,
      handlers: [handle(GcsAction, (request, from, peer) => this.#onAction(request, from, peer))],
      watchdogMs: 30_000,
      timeoutMs: 10_000,
      admits: () => this.#fault !== 'down',
      isDeaf: () => this.#fault === 'silent',
    });
  }

  #newLedger(): Ledger {
    const { host, tmgiSeconds = 3600, tmgiQuota = 1024, activationMs = 0 } = this.options;
    return new Ledger({
      clock: systemClock,
      restartCounter: this.#restartCounter,
      userPlane: { address: reachableAt(host), ports: this.sockets.map((socket) => socket.address().port) },
      tmgiSeconds,
      tmgiQuota,
      activationMs,
      onChanged: () => this.options.onBearers(this.bearers),
      notify: (holder, notification) => this.#notify(holder, notification),
    });
  }

  #onAction(request: GcsActionRequest, from: Origin, peer: Peer): GcsActionAnswer {
    if (this.#routes.get(from.host) !== peer) {
      for (const [host, { isOpen }] of this.#routes) if (!isOpen) this.#routes.delete(host);
      this.#routes.set(from.host, peer);
    }
    if (this.#fault === 'nonsense') return { allocation: { tmgis: ['bad0'] } };
    const answer = this.#fault === 'refuse' ? this.#refuse(request, from) : this.#ledger.act(request, from);
    return { ...answer, features: [HEARTBEAT_FEATURE], restartCounter: this.#restartCounter };
  }

  /** Giving back still works. */
  #refuse({ allocation, deallocation, bearers }: GcsActionRequest, from: Origin): GcsActionAnswer {
    return {
      allocation: allocation && { result: ['out of resources'] },
      bearers: bearers?.flatMap((request) =>
        request.action === 'stop'
          ? (this.#ledger.act({ bearers: [request] }, from).bearers ?? [])
          : [{ result: ['out of resources'] }],
      ),
      deallocations: this.#ledger.act({ deallocation }, from).deallocations,
    };
  }

  /** It is sent once. A holder who is not connected misses it. */
  #notify(holder: Origin, notification: GcsNotificationRequest): void {
    if (this.#fault === 'silent') return;
    this.#routes
      .get(holder.host)
      ?.request(GcsNotification, holder, { ...notification, restartCounter: this.#restartCounter })
      .catch(() => undefined);
  }
}

/** A wildcard is no address to send MB2-U to. In a container, the one interface has the address that is. */
function reachableAt(host: string): string {
  if (host !== '0.0.0.0' && host !== '::') return host;
  const family = isIPv6(host) ? 'IPv6' : 'IPv4';
  const own = Object.values(networkInterfaces())
    .flatMap((addresses) => addresses ?? [])
    .filter((each) => each.family === family && !each.scopeid);
  return (own.find(({ internal }) => !internal) ?? own[0])?.address ?? host;
}
