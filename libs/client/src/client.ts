import { type Codec, CODECS } from '@mcptt/rtp';
import type { ServerTransaction } from '@mcptt/sip';
import { EventEmitter } from 'eventemitter3';
import type { Call, CallType } from './call/call.js';
import { Calls } from './calls.js';
import { McpttError } from './errors.js';
import { Identity } from './identity.js';
import type { Platform } from './platform.js';
import { Affiliations } from './signalling/affiliations.js';
import { Connection } from './signalling/connection.js';

export interface ClientOptions {
  /** The user's access token. A function is asked at each registration, and so can bring a new one in time. */
  token: string | (() => string | Promise<string>);
  /** Tells this device from the user's others. Keep it across restarts, and the device keeps its affiliations. */
  clientId?: string;
  /** In order of preference. By default AMR-WB comes first where it can be encoded, and Opus elsewhere. */
  codecs?: readonly Codec[];
  /** How long a frame waits for others that it may have overtaken. 60 by default. */
  jitterBufferMs?: number;
}

export interface CallOptions {
  /** Ask for the floor with the call itself, which saves a round trip. `call.press()` then gives the outcome. */
  press?: boolean;
  /** Without it, the first call to a chat group takes a round trip more. */
  type?: CallType;
}

export interface ClientEvents {
  /** A call has begun, whether we placed it or were invited. Invitations are answered at once. */
  call: [call: Call];
  affiliations: [groups: readonly string[]];
  /** The server is out of reach. The client keeps trying. */
  disconnected: [];
  reconnected: [];
  /** With an error if the server has stopped accepting the token. */
  closed: [error: McpttError | undefined];
}

/** How long `close` waits for the answers to its BYEs. */
const HANG_UP_LIMIT_MS = 1000;

/** One device of one user. Groups and users are named by their id, or by a SIP URI. */
export class Client extends EventEmitter<ClientEvents> {
  readonly #connection: Connection;
  readonly #affiliations: Affiliations;
  readonly #calls: Calls;
  #closing: Promise<void> | undefined;

  private constructor(
    platform: Platform,
    identity: Identity,
    options: ClientOptions,
    accessToken: () => string | Promise<string>,
  ) {
    super();
    const canEncode = (codec: Codec): number => (platform.codecs.whyNoEncoder(codec) ? 0 : 1);
    const { codecs = CODECS.toSorted((a, b) => canEncode(b) - canEncode(a)), jitterBufferMs = 60 } = options;
    if (codecs.length === 0 || !codecs.every((codec) => CODECS.includes(codec))) {
      throw new McpttError(`codecs must be some of ${CODECS.join(' and ')}.`);
    }
    if (!(jitterBufferMs >= 0 && jitterBufferMs <= 2000))
      throw new McpttError('jitterBufferMs must be from 0 to 2000.');
    this.#connection = new Connection(platform, identity, {
      accessToken,
      onRequest: (transaction) => this.#receive(transaction),
      onLost: () => this.emit('disconnected'),
      onRestored: async () => {
        await Promise.all([this.#calls.resume(), this.#affiliations.restore()]);
        this.emit('reconnected');
      },
      onRejected: (error) => void this.#close(error),
    });
    this.#affiliations = new Affiliations(this.#connection, (groups) =>
      queueMicrotask(() => this.emit('affiliations', groups)),
    );
    this.#calls = new Calls(platform, this.#connection, { codecs, jitterBufferMs }, (call) => this.emit('call', call));
  }

  /** Resolves once the user is registered. */
  static async connect(platform: Platform, options: ClientOptions): Promise<Client> {
    const { token } = options;
    const fetchToken = async (): Promise<string> => (typeof token === 'function' ? token() : token);
    const unused = [await fetchToken()];
    const identity = new Identity(unused[0] ?? '', options.clientId);
    const client = new Client(platform, identity, options, () => unused.pop() ?? fetchToken());
    try {
      await client.#connection.open();
      await client.#affiliations.restore();
    } catch (error) {
      await client.close();
      throw error;
    }
    return client;
  }

  get user(): string {
    return this.#connection.identity.user;
  }

  get clientId(): string {
    return this.#connection.identity.clientId;
  }

  get isConnected(): boolean {
    return this.#connection.isRegistered;
  }

  /** The groups that this device is affiliated to, as the server last said. */
  get groups(): readonly string[] {
    return this.#affiliations.groups;
  }

  /** A device that comes back with its old `clientId` may be in a call before `connect` has resolved. */
  get calls(): Call[] {
    return this.#calls.active;
  }

  /** From then on the client is invited to the calls of these groups, also to those that are running. */
  affiliate(...groups: string[]): Promise<void> {
    return this.#affiliations.change(this.#names(groups), []);
  }

  deaffiliate(...groups: string[]): Promise<void> {
    return this.#affiliations.change([], this.#names(groups));
  }

  /** Starts the group's call, joins it, or returns it if we are in it. A prearranged group needs `affiliate` first. */
  call(group: string, { press = false, type }: CallOptions = {}): Promise<Call> {
    return this.#calls.place({ group: this.#connection.identity.nameOf(group), press, type });
  }

  /** Goes back into a call that we have left. Unlike `call`, it fails if that call is over. */
  rejoin({ info: { group, type, session } }: Pick<Call, 'info'>): Promise<Call> {
    return this.#calls.place({ group, type, session, press: false });
  }

  /** Leaves every call and logs off. */
  close(): Promise<void> {
    return this.#close(undefined);
  }

  #close(error: McpttError | undefined): Promise<void> {
    return (this.#closing ??= (async () => {
      await new Promise<void>((resolve) => {
        const cancel = this.#connection.endpoint.clock.after(HANG_UP_LIMIT_MS, resolve);
        void this.#calls.close().finally(cancel).then(resolve);
      });
      await this.#connection.close();
      this.emit('closed', error);
    })());
  }

  #names(groups: string[]): string[] {
    return groups.map((group) => this.#connection.identity.nameOf(group));
  }

  #receive(transaction: ServerTransaction): void {
    const { method } = transaction.request;
    if (method === 'NOTIFY') this.#affiliations.receiveNotify(transaction);
    else if (method === 'INVITE' && this.#closing) transaction.respond(480);
    else if (method === 'INVITE') this.#calls.receiveInvite(transaction);
    else transaction.respond(method === 'OPTIONS' ? 200 : 405, { headers: { Allow: 'INVITE, NOTIFY, OPTIONS' } });
  }
}
