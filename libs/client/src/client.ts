import { type Codec, CODECS, LEG_CODECS } from '@mcptt/rtp';
import type { Location } from '@mcptt/signalling';
import type { ServerTransaction } from '@mcptt/sip';
import { EventEmitter } from 'eventemitter3';
import { type BroadcastEvents, Broadcasts } from './bearer/broadcasts.js';
import { DISTRESSES } from './call/call-info.js';
import type { Call } from './call/call.js';
import { Calls } from './calls/calls.js';
import type { Ringing } from './calls/ringing.js';
import { expectOneOf, McpttError } from './errors.js';
import { type Directory, fetchDirectory } from './groups/directory.js';
import { Monitor } from './groups/monitor.js';
import { Identity } from './identity.js';
import { Incident, type IncidentEvents } from './incident/incident.js';
import type { CallOptions, ClientOptions, PrivateCallOptions, RegroupOptions } from './options.js';
import type { Platform } from './platform.js';
import { Affiliations } from './signalling/affiliations.js';
import { ANSWER_MODES, rejoinTarget } from './signalling/call-messages.js';
import { Connection } from './signalling/connection.js';

export interface ClientEvents extends IncidentEvents, BroadcastEvents {
  /** A call has begun, whether we placed it or were invited. */
  call: [call: Call];
  /** A private call waits for the user's answer. Every other invitation is answered at once. */
  ringing: [ringing: Ringing];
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
  readonly #incident: Incident;
  readonly #broadcasts: Broadcasts | undefined;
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
    if (codecs.length === 0 || !codecs.every((codec) => LEG_CODECS.includes(codec))) {
      throw new McpttError(`codecs must be some of ${LEG_CODECS.join(', ')}.`);
    }
    if (!(jitterBufferMs >= 0 && jitterBufferMs <= 2000))
      throw new McpttError('jitterBufferMs must be from 0 to 2000.');
    this.#connection = new Connection(platform, identity, {
      accessToken,
      isInCall: () => this.#calls.active.length > 0,
      onRequest: (transaction) => this.#receive(transaction),
      onLost: () => {
        this.#calls.onLost();
        this.#incident.urgencies.doubt();
        this.emit('disconnected');
      },
      onRestored: async () => {
        this.#broadcasts?.resume();
        await Promise.all([this.#calls.resume(), this.#affiliations.restore()]);
        this.emit('reconnected');
      },
      onRejected: (error) => void this.#close(error),
    });
    this.#affiliations = new Affiliations(this.#connection, (groups) => {
      this.#incident.urgencies.doubt(groups);
      this.#broadcasts?.onAffiliations(groups);
      queueMicrotask(() => this.emit('affiliations', groups));
    });
    this.#incident = new Incident(this.#connection, options.location, this, {
      onAnnouncement: (announcement) => this.#broadcasts?.onAnnouncement(announcement),
      onRegroup: (regroup) => this.#broadcasts?.onRegroup(regroup),
    });
    this.#calls = new Calls(
      platform,
      this.#connection,
      { codecs, jitterBufferMs, preEstablished: options.preEstablished === true },
      {
        onCall: (call, declarer) => {
          this.emit('call', call);
          this.#incident.urgencies.follow(call, declarer);
        },
        onRinging: (ringing) => this.emit('ringing', ringing),
      },
    );
    this.#broadcasts =
      platform.modem &&
      new Broadcasts(platform.modem, this.#connection, {
        calls: this.#calls,
        groups: () => this.groups,
        onBearers: (tmgis) => this.emit('bearers', tmgis),
        onPaged: (group) => this.emit('paged', group),
      });
  }

  /** Resolves once the user is registered. */
  static async connect(platform: Platform, options: ClientOptions): Promise<Client> {
    const { token } = options;
    const fetchToken = async (): Promise<string> => (typeof token === 'function' ? token() : token);
    const unused = [await fetchToken()];
    const identity = new Identity(unused[0] ?? '', options.clientId, options.mcpttId);
    const client = new Client(platform, identity, options, () => unused.pop() ?? fetchToken());
    try {
      await client.#connection.open();
      await client.#calls.open();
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

  /** The TMGIs of the broadcast bearers that are being received. */
  get bearers(): string[] {
    return this.#broadcasts?.tmgis ?? [];
  }

  /** From then on the client is invited to the calls of these groups, also to those that are running. */
  affiliate(...groups: string[]): Promise<void> {
    return this.#affiliations.change(this.#names(groups), []);
  }

  deaffiliate(...groups: string[]): Promise<void> {
    return this.#affiliations.change([], this.#names(groups));
  }

  /** Starts the group's call, joins it, or returns it if we are in it. A prearranged group needs `affiliate` first. */
  async call(group: string, options: CallOptions = {}): Promise<Call> {
    const { press = false, broadcast = false, type, urgency } = options;
    expectOneOf('urgency', urgency, DISTRESSES);
    return this.#calls.place({ group: this.#name(group), type, press, broadcast, urgency }, options);
  }

  /** Starts a private call, or returns the one that we have with this user. Resolves once it is answered. */
  async callUser(user: string, options: PrivateCallOptions = {}): Promise<Call> {
    const { press = false, duplex = false, mode, urgency } = options;
    expectOneOf('mode', mode, Object.keys(ANSWER_MODES));
    expectOneOf('urgency', urgency, ['emergency']);
    return this.#calls.place({ type: 'private', peer: this.#name(user), mode, duplex, press, urgency }, options);
  }

  /** Goes back into a group call that we have left. Unlike `call`, it fails if that call is over. */
  async rejoin({ info }: Pick<Call, 'info'>): Promise<Call> {
    if (info.group === undefined) throw new McpttError('A private call cannot be rejoined.');
    return this.#calls.place(rejoinTarget(info));
  }

  /** Works with or without a call in the group. */
  cancelEmergency(group: string): Promise<void> {
    return this.#incident.urgencies.cancel(group, 'emergency');
  }

  cancelImminentPeril(group: string): Promise<void> {
    return this.#incident.urgencies.cancel(group, 'imminent-peril');
  }

  /** Tells the group that this user needs help, and where. Resolves once the server has confirmed it. */
  alert(group: string): Promise<void> {
    return this.#incident.alerts.raise(group);
  }

  /** Cancels our own alert, or that of `user`. */
  cancelAlert(group: string, user?: string): Promise<void> {
    return this.#incident.alerts.cancel(group, user);
  }

  /** Sends the server what the `location` option gives. */
  reportLocation(): Promise<void> {
    return this.#incident.locations.report();
  }

  /** Asks a user's device where it is. Undefined if it answers that it does not know. */
  locate(user: string): Promise<Location | undefined> {
    return this.#incident.locations.locate(user);
  }

  /** Creates the temporary group `id`. Running calls of the merged groups go on in it. */
  regroup(id: string, options: RegroupOptions): Promise<void> {
    return this.#incident.regroups.create(id, options);
  }

  removeRegroup(id: string): Promise<void> {
    return this.#incident.regroups.remove(id);
  }

  /** The user's groups as they are now, with their folders and shortcuts. */
  directory(): Promise<Directory> {
    return fetchDirectory(this.#connection);
  }

  /** Listens to these groups, the most important first, and plays one burst at a time from all of our calls. */
  monitor(groups: readonly string[]): Promise<Monitor> {
    return Monitor.start(this, this.#names(groups));
  }

  /** Leaves every call and logs off. */
  close(): Promise<void> {
    return this.#close(undefined);
  }

  #close(error: McpttError | undefined): Promise<void> {
    return (this.#closing ??= (async () => {
      this.#broadcasts?.close();
      await new Promise<void>((resolve) => {
        const cancel = this.#connection.endpoint.clock.after(HANG_UP_LIMIT_MS, resolve);
        void this.#calls.close().finally(cancel).then(resolve);
      });
      this.#incident.close();
      await this.#connection.close();
      this.emit('closed', error);
    })());
  }

  #name(idOrUri: string): string {
    return this.#connection.identity.nameOf(idOrUri);
  }

  #names(groups: readonly string[]): string[] {
    return groups.map((group) => this.#name(group));
  }

  #receive(transaction: ServerTransaction): void {
    const { method } = transaction.request;
    if (method === 'NOTIFY') this.#affiliations.receiveNotify(transaction);
    else if (method === 'MESSAGE') this.#incident.receiveMessage(transaction);
    else if (method === 'INVITE' && this.#closing) transaction.respond(480);
    else if (method === 'INVITE') this.#calls.receiveInvite(transaction);
    else
      transaction.respond(method === 'OPTIONS' ? 200 : 405, { headers: { Allow: 'INVITE, MESSAGE, NOTIFY, OPTIONS' } });
  }
}
