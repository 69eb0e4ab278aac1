import { type Profile, type Reach, Station } from '@mcptt/off-network';
import type { Distress } from '../call/call-info.js';
import type { Call } from '../call/call.js';
import { AffiliationError, McpttError, RefusedError } from '../errors.js';
import { Directory } from '../groups/directory.js';
import { bestFix } from '../incident/locations.js';
import type { RelayOptions, SetUpOptions } from '../options.js';
import type { HandsetPlatform, Network } from '../platform.js';
import type { Owner, Service } from '../service.js';
import type { Target } from '../signalling/call-messages.js';
import { type Context, requireRight } from './context.js';
import { Group } from './group.js';
import { PrivateCalls } from './private-calls.js';
import { Relay } from './relaying.js';

/** Each takes five ports. */
const MAX_GROUPS = 64;

/** Nonces are drawn from it too. */
const secureRandom = (): number => (crypto.getRandomValues(new Uint32Array(1))[0] ?? 0) / 2 ** 32;

/** A client's side of the sidelink. Groups are heard only off the network; private calls and relaying work in any mode. */
export class OffNetwork implements Service {
  readonly #context: Context;
  readonly #privateCalls: PrivateCalls;
  readonly #tuned = new Map<string, Group>();
  readonly #dropped = new Set<string>();
  readonly #network: Network | undefined;
  #isCovered = false;
  #groups: readonly string[] = [];
  #relay: Relay | undefined;
  #isClosed = false;

  constructor(platform: HandsetPlatform & { offNetwork: object }, profile: Profile, owner: Owner) {
    const { clock, codecs, offNetwork } = platform;
    const station = new Station({ ...offNetwork, clock, random: offNetwork.random ?? secureRandom }, profile);
    this.#context = { ...owner, clock, codecs, profile, station };
    this.#privateCalls = new PrivateCalls(this.#context);
    this.#network = platform.network;
  }

  get station(): Station {
    return this.#context.station;
  }

  /** A new array whenever they change. */
  get groups(): readonly string[] {
    return this.#groups;
  }

  /** Those that the user has left since the network was lost. The server may still have them. */
  get dropped(): string[] {
    return [...this.#dropped];
  }

  get calls(): Call[] {
    return [...this.#tuned.values(), this.#privateCalls].flatMap(({ sessions }) =>
      sessions.flatMap(({ call }) => call ?? []),
    );
  }

  /** This is no moment to change to the network. */
  get isBusy(): boolean {
    return [...this.#tuned.values()].some(({ sessions }) => sessions.some(({ isBusy }) => isBusy));
  }

  /** Takes over the groups of the network, and gives back those that it cannot. */
  wake(groups: readonly string[]): string[] {
    const left = this.#tune(groups);
    if (left.length > 0) this.#tell();
    return left;
  }

  rest(): void {
    for (const group of this.#tuned.values()) group.close('replaced');
    this.#tuned.clear();
    this.#dropped.clear();
    this.#groups = [];
  }

  async changeGroups(add: readonly string[], remove: readonly string[]): Promise<void> {
    const before = this.#groups.join();
    for (const id of remove) {
      this.#tuned.get(id)?.close('deaffiliated');
      if (this.#tuned.delete(id)) this.#dropped.add(id);
    }
    const missing = this.#tune(add);
    if (this.#groups.join() !== before) this.#tell();
    const cause = this.#tuned.size < MAX_GROUPS ? 'the profile lacks it' : `the limit is ${MAX_GROUPS} groups`;
    return missing.length > 0
      ? Promise.reject(new AffiliationError(this.#context.identity.user, missing, cause))
      : undefined;
  }

  async place(target: Target, options: SetUpOptions): Promise<Call> {
    options.signal?.throwIfAborted();
    if (target.type === 'private' && target.encrypted && !this.#context.profile.keys)
      throw new RefusedError(
        `Calling ${target.peer}`,
        'encryption-required',
        'this profile has no keys to encrypt with',
      );
    if (target.type === 'private') return this.#privateCalls.place(target, options);
    return this.#group(target.group, `Calling ${target.group}`).place(target, options.signal);
  }

  /** The state lives in the call, so we have to be in it. */
  async cancelUrgency(name: string, distress: Distress): Promise<void> {
    const group = this.#group(name, `Cancelling the ${distress.replace('-', ' ')} of ${name}`);
    await group.place({ group: name, broadcast: false, press: false }, undefined);
    group.declare(distress, false);
  }

  async alert(name: string): Promise<void> {
    const [{ clock, settings }, what] = [this.#context, `Alerting ${name}`];
    requireRight(this.#context, 'alert', what);
    const location = await bestFix(clock, settings.location);
    await this.#group(name, what).alert(location);
  }

  async cancelAlert(name: string, user: string | undefined): Promise<void> {
    const [{ identity }, what] = [this.#context, `Cancelling the alert in ${name}`];
    const uri = identity.uriOf(user ?? identity.user);
    if (uri !== identity.uri) requireRight(this.#context, 'cancelAlert', what);
    return Promise.resolve(this.#group(name, what).cancelAlert(uri));
  }

  directory(): Promise<Directory> {
    const entries = this.#context.profile.groups.map(({ id, name, folder, shortcuts, receiveOnly }) => {
      return { id, name, type: 'prearranged' as const, folder, shortcuts, receiveOnly };
    });
    return Promise.resolve(new Directory(entries.sort((a, b) => (a.id < b.id ? -1 : 1))));
  }

  reach(user: string): Promise<Reach> {
    this.#expectOpen();
    return new Promise((resolve) => this.#context.station.discovery.reach(user, resolve));
  }

  relay(options: RelayOptions): Relay {
    this.#expectOpen();
    this.#relay = new Relay(this.#context, this.#network, options, () => this.#relay?.stop());
    this.#relay.setCovered(this.#isCovered);
    return this.#relay;
  }

  /** Whether this handset reaches the server by itself, and so can be a relay to it. */
  setCovered(isCovered: boolean): void {
    this.#isCovered = isCovered;
    this.#relay?.setCovered(isCovered);
  }

  async close(): Promise<void> {
    const { station } = this.#context;
    this.#isClosed = true;
    const hungUp = this.calls.map((call) => call.hangUp());
    this.rest();
    this.#relay?.stop();
    this.#privateCalls.close();
    station.close();
    station.radio.sidelink.close();
    await Promise.all(hungUp);
  }

  /** A group is tuned to by using it, since there is nobody to affiliate with. */
  #group(name: string, what: string): Group {
    const id = this.#context.identity.nameOf(name);
    if (!this.#tuned.has(id) && this.#tune([id]).length === 0) this.#tell();
    const group = this.#tuned.get(id);
    if (group) return group;
    throw new RefusedError(what, this.#tuned.size >= MAX_GROUPS ? 'too-many-affiliations' : 'not-a-member');
  }

  /** Gives back those that it cannot. */
  #tune(groups: readonly string[]): string[] {
    this.#expectOpen();
    for (const id of groups) {
      const settings = this.#context.profile.groups.find((group) => group.id === id);
      if (!settings || this.#tuned.has(id) || this.#tuned.size >= MAX_GROUPS) continue;
      this.#tuned.set(id, new Group(this.#context, settings));
      this.#dropped.delete(id);
    }
    this.#groups = [...this.#tuned.keys()];
    return groups.filter((id) => !this.#tuned.has(id));
  }

  #tell(): void {
    const { groups } = this;
    queueMicrotask(() => this.#context.events.emit('affiliations', groups));
  }

  #expectOpen(): void {
    if (this.#isClosed) throw new McpttError('The client is closed.');
  }
}
