import type { Reach } from '@mcptt/off-network';
import { ANSWER_MODES, type Location } from '@mcptt/signalling';
import { EventEmitter } from 'eventemitter3';
import { DISTRESSES } from './call/call-info.js';
import type { Call } from './call/call.js';
import type { ClientEvents } from './client-events.js';
import { expectOneOf, McpttError, RefusedError } from './errors.js';
import type { Directory } from './groups/directory.js';
import { Monitor } from './groups/monitor.js';
import { Identity } from './identity.js';
import { Modes } from './modes.js';
import type { Relay } from './off-network/relaying.js';
import type {
  CallOptions,
  ClientOptions,
  Mode,
  ModeChoice,
  PrivateCallOptions,
  RegroupOptions,
  RelayOptions,
} from './options.js';
import { OwnAlarms } from './own-alarms.js';
import type { HandsetPlatform } from './platform.js';
import { settingsOf } from './settings.js';
import { rejoinTarget } from './signalling/call-messages.js';

/** One device of one user. Groups and users are named by their id, or by a SIP URI. */
export class Client extends EventEmitter<ClientEvents> {
  readonly #identity: Identity;
  readonly #modes: Modes;
  readonly #alarms: OwnAlarms;
  #closing: Promise<void> | undefined;

  private constructor(
    platform: HandsetPlatform,
    identity: Identity,
    options: ClientOptions,
    accessToken: () => string | Promise<string>,
  ) {
    super();
    this.#identity = identity;
    const settings = settingsOf(platform, options);
    const onRejected = (error: McpttError): void => void this.#close(error);
    const alarms = (this.#alarms = new OwnAlarms(identity.user));
    if (settings.profile)
      this.on('alert', (alert) => alarms.noteAlert(alert)).on('urgency', (news) => alarms.noteUrgency(news));
    this.#modes = new Modes(platform, { identity, settings, events: this, alarms, accessToken, onRejected });
  }

  /** Resolves once the user is registered, or with a profile, is off the network. */
  static async connect(platform: HandsetPlatform, options: ClientOptions): Promise<Client> {
    const { token = '', profile, clientId } = options;
    const fetchToken = async (): Promise<string> => (typeof token === 'function' ? token() : token);
    // Without a network, there may be no token to be had.
    const unused = profile ? [] : [await fetchToken()];
    const mcpttId = options.mcpttId ?? (profile && `sip:${profile.user}@${profile.domain}`);
    let client: Client | undefined;
    try {
      const identity = new Identity(unused[0] ?? '', clientId, mcpttId);
      client = new Client(platform, identity, options, () => unused.pop() ?? fetchToken());
      await client.#modes.start();
      return client;
    } catch (error) {
      if (client) await client.close();
      else platform.offNetwork?.sidelink.close();
      throw error;
    }
  }

  get user(): string {
    return this.#identity.user;
  }

  get clientId(): string {
    return this.#identity.clientId;
  }

  get isConnected(): boolean {
    return this.#modes.onNetwork?.isRegistered ?? false;
  }

  get mode(): Mode {
    return this.#modes.mode;
  }

  /** In the mode `relayed`, the user whose handset is the relay. */
  get relayedBy(): string | undefined {
    return this.#modes.relayedBy;
  }

  /** The groups that this device is affiliated to, as the server last said. */
  get groups(): readonly string[] {
    return this.#modes.service.groups;
  }

  /** A device that comes back with its old `clientId` may be in a call before `connect` has resolved. */
  get calls(): Call[] {
    return this.#modes.calls;
  }

  /** The TMGIs of the broadcast bearers that are being received. */
  get bearers(): string[] {
    return this.#modes.onNetwork?.bearers ?? [];
  }

  /** From then on the client is invited to the calls of these groups, also to those that are running. */
  affiliate(...groups: string[]): Promise<void> {
    return this.#modes.service.changeGroups(this.#names(groups), []);
  }

  deaffiliate(...groups: string[]): Promise<void> {
    return this.#modes.service.changeGroups([], this.#names(groups));
  }

  /** Starts the group's call, joins it, or returns it if we are in it. A prearranged group needs `affiliate` first. */
  async call(group: string, options: CallOptions = {}): Promise<Call> {
    const { press = false, broadcast = false, type, urgency } = options;
    expectOneOf('urgency', urgency, DISTRESSES);
    return this.#modes.service.place({ group: this.#name(group), type, press, broadcast, urgency }, options);
  }

  /** Starts a private call, or returns the one that we have with this user. Resolves once it is answered. */
  async callUser(user: string, options: PrivateCallOptions = {}): Promise<Call> {
    const { press = false, duplex = false, mode, urgency, encrypted } = options;
    expectOneOf('mode', mode, Object.keys(ANSWER_MODES));
    expectOneOf('urgency', urgency, ['emergency']);
    return this.#modes.service.place(
      { type: 'private', peer: this.#name(user), mode, duplex, press, urgency, encrypted },
      options,
    );
  }

  /** Goes back into a group call that we have left. Unlike `call`, it fails if that call is over. */
  async rejoin({ info }: Pick<Call, 'info'>): Promise<Call> {
    if (info.group === undefined) throw new McpttError('A private call cannot be rejoined.');
    return this.#modes.service.place(rejoinTarget(info), {});
  }

  /** Works with or without a call in the group. */
  cancelEmergency(group: string): Promise<void> {
    return this.#modes.service.cancelUrgency(group, 'emergency');
  }

  cancelImminentPeril(group: string): Promise<void> {
    return this.#modes.service.cancelUrgency(group, 'imminent-peril');
  }

  /** Tells the group that this user needs help, and where. Resolves once the server has confirmed it. */
  async alert(group: string): Promise<void> {
    const own = { group: this.#name(group), user: this.user };
    this.#alarms.noteAlert({ ...own, active: true });
    await this.#modes.service.alert(group).catch((error: unknown) => {
      // One that has only not got through stands, and goes along if the mode changes.
      if (error instanceof RefusedError && [403, 404].includes(error.status))
        this.#alarms.noteAlert({ ...own, active: false });
      throw error;
    });
  }

  /** Cancels our own alert, or that of `user`. */
  cancelAlert(group: string, user?: string): Promise<void> {
    this.#alarms.noteAlert({ group: this.#name(group), user: this.#name(user ?? this.user), active: false });
    return this.#modes.service.cancelAlert(group, user);
  }

  /** Sends the server what the `location` option gives. */
  async reportLocation(): Promise<void> {
    return this.#modes.incidentFor('Reporting a location').locations.report();
  }

  /** Asks a user's device where it is. Undefined if it answers that it does not know. */
  async locate(user: string): Promise<Location | undefined> {
    return this.#modes.incidentFor('Locating a user').locations.locate(user);
  }

  /** Creates the temporary group `id`. Running calls of the merged groups go on in it. */
  async regroup(id: string, options: RegroupOptions): Promise<void> {
    return this.#modes.incidentFor('Regrouping').regroups.create(id, options);
  }

  async removeRegroup(id: string): Promise<void> {
    return this.#modes.incidentFor('Regrouping').regroups.remove(id);
  }

  /** The user's groups as they are now, with their folders and shortcuts. */
  directory(): Promise<Directory> {
    return this.#modes.service.directory();
  }

  /** Listens to these groups, the most important first, and plays one burst at a time from all of our calls. */
  monitor(groups: readonly string[]): Promise<Monitor> {
    return Monitor.start(this, this.#names(groups));
  }

  /** Resolves once the client is in that mode. `auto` changes nothing at once. */
  setMode(choice: ModeChoice): Promise<void> {
    return this.#modes.choose(choice);
  }

  /** Whether the user's handset is in direct range, and if not, whether a UE-to-UE relay reaches it. */
  async reach(user: string): Promise<Reach> {
    return this.#modes.offNetworkFor('Asking for the range').reach(this.#name(user));
  }

  /** Makes this handset a relay, in whatever mode it is, in place of any that it has been. */
  relay(options: RelayOptions = {}): Relay {
    return this.#modes
      .offNetworkFor('A relay')
      .relay({ ...options, groups: options.groups && this.#names(options.groups) });
  }

  /** Leaves every call and logs off. */
  close(): Promise<void> {
    return this.#close(undefined);
  }

  #close(error: McpttError | undefined): Promise<void> {
    return (this.#closing ??= this.#modes.close().then(() => void this.emit('closed', error)));
  }

  #name(idOrUri: string): string {
    return this.#identity.nameOf(idOrUri);
  }

  #names(groups: readonly string[]): string[] {
    return groups.map((group) => this.#name(group));
  }
}
