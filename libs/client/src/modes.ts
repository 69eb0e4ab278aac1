import { Timers } from '@mcptt/time';
import type { CallInfo } from './call/call-info.js';
import type { Call } from './call/call.js';
import { AffiliationError, expectOneOf, McpttError, RefusedError } from './errors.js';
import type { Incident } from './incident/incident.js';
import { OffNetwork } from './off-network/off-network.js';
import { OnNetwork, type OnNetworkOwner } from './on-network.js';
import type { Mode, ModeChoice } from './options.js';
import type { OwnAlarms } from './own-alarms.js';
import type { HandsetPlatform } from './platform.js';
import { Uplink } from './relayed/uplink.js';
import type { Service } from './service.js';
import { MODE_CHOICES } from './settings.js';
import { rejoinTarget } from './signalling/call-messages.js';

/** How often a client that is off the network looks for it. */
const SEARCH_MS = 1000;

type ModesOwner = Omit<OnNetworkOwner, 'onLost' | 'onRestored'> & { alarms: OwnAlarms };

/** Which service a client uses. It is on the network exactly while it has `onNetwork`, and its groups go with it. */
export class Modes {
  readonly #offNetwork: OffNetwork | undefined;
  /** The way to the server for a client that has both a server and a profile. */
  readonly #uplink: Uplink | undefined;
  readonly #timers: Timers<'give-up' | 'search'>;
  #onNetwork: OnNetwork | undefined;
  /** A registration that is being tried. */
  #attempt: { candidate: OnNetwork; done: Promise<void> } | undefined;
  #choice: ModeChoice;
  #relayedBy: string | undefined;
  /** Affiliated groups that the profile lacks, kept for the return. */
  #parked: readonly string[] = [];
  /** The calls that were lost with the network. A server that has not noticed would never invite us to them again. */
  #interrupted: CallInfo[] = [];
  #isClosed = false;

  constructor(
    private readonly platform: HandsetPlatform,
    private readonly owner: ModesOwner,
  ) {
    const [{ offNetwork, network }, { profile, mode }] = [platform, owner.settings];
    this.#timers = new Timers(platform.clock);
    this.#choice = mode;
    this.#offNetwork = profile && offNetwork && new OffNetwork({ ...platform, offNetwork }, profile, owner);
    this.#uplink =
      network &&
      this.#offNetwork &&
      new Uplink(network, this.#offNetwork.station, {
        groups: () => this.service.groups,
        isBusy: () => this.#onNetwork?.isBusy ?? false,
      });
  }

  get mode(): Mode {
    if (!this.#onNetwork) return 'off-network';
    return this.#relayedBy === undefined ? 'on-network' : 'relayed';
  }

  get relayedBy(): string | undefined {
    return this.#onNetwork && this.#relayedBy;
  }

  get onNetwork(): OnNetwork | undefined {
    return this.#onNetwork;
  }

  get service(): Service {
    return this.#onNetwork ?? this.offNetworkFor('Working off the network');
  }

  /** A private call from a handset nearby is taken in any mode. */
  get calls(): Call[] {
    return [...(this.#onNetwork?.calls ?? []), ...(this.#offNetwork?.calls ?? [])];
  }

  incidentFor(what: string): Incident {
    if (!this.#onNetwork) throw new McpttError(`${what} needs the network.`);
    return this.#onNetwork.incident;
  }

  offNetworkFor(what: string): OffNetwork {
    if (!this.#offNetwork) throw new McpttError(`${what} needs a profile.`);
    return this.#offNetwork;
  }

  async start(): Promise<void> {
    if (this.#choice !== 'auto') return this.choose(this.#choice);
    if (!this.#offNetwork) return this.#register();
    if (!this.platform.network) return;
    const patience = new Promise<void>((resolve) =>
      this.#timers.start('give-up', this.owner.settings.offNetworkAfterMs, resolve),
    );
    await Promise.race([this.#register(), patience]).catch((error: unknown) => {
      // A wrong token is no lack of coverage.
      if (error instanceof RefusedError && error.status === 403) throw error;
    });
    this.#timers.stop('give-up');
    this.#review();
  }

  async choose(choice: ModeChoice): Promise<void> {
    expectOneOf('mode', choice, MODE_CHOICES);
    if (choice === 'off-network') this.offNetworkFor('Working off the network');
    if (choice === 'on-network' && !this.#onNetwork) await this.#register(choice);
    this.#choice = choice;
    const left = choice === 'off-network' ? this.#leave() : undefined;
    this.#review();
    await left;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#timers.stopAll();
    await Promise.all([this.#onNetwork?.close(), this.#attempt?.candidate.close()]);
    // Only now, since the logging off may have gone through a relay.
    this.#uplink?.close();
    await this.#offNetwork?.close();
  }

  /** Sets the timer that fits how things stand, and tells our own relay whether it has a network to offer. */
  #review(): void {
    const [network, { offNetworkAfterMs }] = [this.#onNetwork, this.owner.settings];
    this.#offNetwork?.setCovered(network?.isRegistered === true && network.relay === undefined);
    const isFree = this.#choice === 'auto' && this.#offNetwork && this.platform.network && !this.#isClosed;
    if (!isFree || network?.isRegistered) return this.#timers.stopAll();
    if (!network) return this.#timers.start('search', SEARCH_MS, () => void this.#search());
    if (this.#timers.isRunning('give-up')) return;
    this.#timers.start('give-up', offNetworkAfterMs, () => {
      if (!network.isRegistered) void this.#leave();
      this.#review();
    });
  }

  async #search(): Promise<void> {
    // Whatever has failed, the next search is the cure.
    if (!this.#offNetwork?.isBusy) await this.#register().catch(() => undefined);
    this.#review();
  }

  #register(choice?: ModeChoice): Promise<void> {
    const network = this.#uplink ?? this.platform.network;
    if (!network) throw new McpttError('Working on the network needs a server.');
    if (this.#isClosed) throw new McpttError('The client is closed.');
    if (this.#attempt) return this.#attempt.done;
    const ifCurrent = (event: 'disconnected' | 'reconnected'): void => {
      if (candidate !== this.#onNetwork) return;
      const before = this.mode;
      if (candidate.isRegistered) this.#relayedBy = candidate.relay;
      this.#review();
      if (this.mode !== before) this.owner.events.emit('mode', this.mode);
      this.owner.events.emit(event);
    };
    const candidate: OnNetwork = new OnNetwork(
      { ...this.platform, network },
      {
        ...this.owner,
        onLost: () => ifCurrent('disconnected'),
        onRestored: () => ifCurrent('reconnected'),
        onRejected: (error) => candidate === this.#onNetwork && this.owner.onRejected(error),
      },
    );
    const done = this.#enter(candidate, choice)
      .catch(async (error: unknown) => {
        await candidate.close();
        throw error;
      })
      .finally(() => (this.#attempt = undefined));
    this.#attempt = { candidate, done };
    return done;
  }

  async #enter(candidate: OnNetwork, choice: ModeChoice | undefined): Promise<void> {
    const direct = this.#offNetwork;
    await candidate.open();
    // The user may change groups while the server is being told of them.
    for (let told: readonly string[] | undefined; direct && told !== direct.groups;) {
      told = direct.groups;
      const [add, remove] = [[...this.#parked, ...told], direct.dropped];
      if (add.length + remove.length === 0) break;
      await candidate.changeGroups(add, remove).catch((error: unknown) => {
        if (!(error instanceof AffiliationError)) throw error;
      });
    }
    if (this.#isClosed || (choice ?? this.#choice) === 'off-network')
      throw new McpttError('The network is not wanted.');
    [this.#onNetwork, this.#relayedBy] = [candidate, candidate.relay];
    direct?.rest();
    this.owner.alarms.carryTo(candidate, true);
    const isWanted = ({ group }: CallInfo): boolean => group === undefined || candidate.groups.includes(group);
    // One that is over is refused.
    for (const info of this.#interrupted.splice(0).filter(isWanted))
      candidate.place(rejoinTarget(info), {}).catch(() => undefined);
    this.#review();
    this.owner.events.emit('mode', this.mode);
    this.owner.events.emit('reconnected');
  }

  async #leave(): Promise<void> {
    const [network, direct] = [this.#onNetwork, this.#offNetwork];
    if (!network || !direct) return;
    const wasRegistered = network.isRegistered;
    this.#onNetwork = undefined;
    this.#interrupted = wasRegistered ? [] : network.calls.map(({ info }) => info);
    this.#parked = direct.wake(network.groups);
    this.owner.alarms.carryTo(direct, false);
    if (wasRegistered) this.owner.events.emit('disconnected');
    this.owner.events.emit('mode', this.mode);
    await (wasRegistered ? network.close() : network.abandon());
  }
}
