import { connect } from 'node:net';
import { type Millis, Timers } from '@mcptt/time';
import type { Destination, Origin } from '../base.js';
import { DiameterError } from '../errors.js';
import type { Command } from '../grammar.js';
import { LocalNode, type NodeOptions } from '../local-node.js';
import type { Peer } from '../peer.js';
import { attach } from './connection.js';

/** Tc of RFC 6733 2.1 starts short, since there are no bearers to be had meanwhile, and doubles. */
const RECONNECT_MS = { first: 250, longest: 4000 };

export interface ClientOptions extends NodeOptions {
  host: string;
  port: number;
  /** Without a realm, requests are for that of the peer itself. */
  destination: Partial<Destination>;
  onOpen(remote: Origin): void;
  /** Also after each attempt that has failed. */
  onClosed(error: DiameterError): void;
}

/** A connection over TCP that is made for the first request, and from then on kept up. */
export class DiameterClient {
  readonly #node: LocalNode;
  readonly #timers: Timers<'connect' | 'reconnect'>;
  #peer: Peer | undefined;
  /** How the latest attempt has ended, or will. */
  #outcome: Promise<{ peer: Peer; remote: Origin } | DiameterError> | undefined;
  #pauseMs: Millis = RECONNECT_MS.first;
  #onStopped: (() => void) | undefined;

  constructor(private readonly options: ClientOptions) {
    this.#node = new LocalNode(options);
    this.#timers = new Timers(options.clock);
  }

  /** It waits for an attempt to connect that is under way, and between attempts fails as the last one did. */
  async request<Request, Answer>(command: Command<Request, Answer>, body: Request): Promise<Answer> {
    const outcome = await (this.#outcome ?? this.#connect());
    if (outcome instanceof DiameterError) throw outcome;
    const { host, realm = outcome.remote.realm } = this.options.destination;
    return outcome.peer.request(command, { host, realm }, body);
  }

  close(): Promise<void> {
    this.#timers.stopAll();
    this.#outcome = Promise.resolve(new DiameterError('unreachable', 'we have disconnected'));
    return new Promise((resolve) => {
      this.#onStopped = resolve;
      if (this.#peer) this.#peer.disconnect();
      else resolve();
    });
  }

  #connect(): Promise<{ peer: Peer; remote: Origin } | DiameterError> {
    const { host, port, timeoutMs } = this.options;
    return (this.#outcome = new Promise((resolve) => {
      const socket = connect({ host, port });
      const peer: Peer = attach(this.#node, socket, {
        onOpen: (remote) => {
          this.#pauseMs = RECONNECT_MS.first;
          resolve({ peer, remote });
          this.options.onOpen(remote);
        },
        onClosed: (error) => {
          resolve(error);
          this.#onClosed(error);
        },
      });
      this.#peer = peer;
      this.#timers.start('connect', timeoutMs, () =>
        peer.close(new DiameterError('unreachable', `no connection to ${host}:${port} in ${timeoutMs} ms`)),
      );
      socket.once('connect', () => {
        this.#timers.stop('connect');
        peer.initiate();
      });
    }));
  }

  #onClosed(error: DiameterError): void {
    this.#peer = undefined;
    this.#timers.stopAll();
    if (this.#onStopped) return this.#onStopped();
    this.#outcome = Promise.resolve(error);
    this.#timers.start('reconnect', this.#pauseMs, () => void this.#connect());
    this.#pauseMs = Math.min(2 * this.#pauseMs, RECONNECT_MS.longest);
    this.options.onClosed(error);
  }
}
