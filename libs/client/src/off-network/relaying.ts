import { MAX_RELAYED_GROUPS, Repeater } from '@mcptt/off-network';
import { McpttError } from '../errors.js';
import type { RelayOptions } from '../options.js';
import type { Network } from '../platform.js';
import { Gateway } from '../relayed/gateway.js';
import type { GatewayCounters } from '../relayed/guest.js';
import type { Context } from './context.js';

/** How a UE-to-network relay stands now. The counters run from its start. */
export interface NetworkRelayState extends GatewayCounters {
  /** It advertises only while it reaches the server by itself. */
  isAdvertising: boolean;
  /** The users of those that are behind it. */
  handsets: string[];
}

/** A handset's work as a relay. */
export class Relay {
  readonly groups: readonly string[];
  #repeater: Repeater | undefined;
  readonly #gateway: Gateway | undefined;
  #isRunning = true;

  constructor({ profile, station }: Context, network: Network | undefined, options: RelayOptions, replace: () => void) {
    const { user, relay, keys } = profile;
    if (!relay) throw new McpttError(`${user} may not be a relay.`);
    if (!keys) throw new McpttError('A relay needs a profile with keys.');
    const { betweenHandsets = relay.betweenHandsets } = options;
    const { toNetwork = relay.toNetwork && (network !== undefined || !betweenHandsets) } = options;
    if (toNetwork && !relay.toNetwork) throw new McpttError(`${user} may not relay to the network.`);
    if (toNetwork && !network) throw new McpttError('A relay to the network needs a server.');
    if (betweenHandsets && !relay.betweenHandsets) throw new McpttError(`${user} may not relay between handsets.`);
    this.groups = [...new Set(options.groups ?? relay.groups)];
    if (this.groups.length > MAX_RELAYED_GROUPS)
      throw new McpttError(`A relay has at most ${MAX_RELAYED_GROUPS} groups.`);
    const groups = this.groups.map((id) => {
      const group = profile.groups.find((each) => each.id === id);
      if (group && (relay.mayChoose || relay.groups.includes(id))) return group;
      throw new McpttError(`${user} may not relay ${id}.`);
    });
    replace();
    if (betweenHandsets) this.#repeater = new Repeater(station, groups);
    if (toNetwork && network) this.#gateway = new Gateway(station, network, groups);
  }

  get betweenHandsets(): boolean {
    return this.#repeater !== undefined;
  }

  /** The packets that it has repeated between handsets. */
  get repeated(): number {
    return this.#repeater?.repeated ?? 0;
  }

  /** Undefined unless it is a relay to the network. */
  get toNetwork(): NetworkRelayState | undefined {
    const gateway = this.#gateway;
    return gateway && { isAdvertising: gateway.isCovered, handsets: gateway.handsets, ...gateway.counters };
  }

  /** @internal For the client that owns it. */
  setCovered(isCovered: boolean): void {
    this.#gateway?.setCovered(isCovered);
  }

  stop(): void {
    this.#gateway?.close();
    if (this.#isRunning) this.#repeater?.close();
    this.#isRunning = false;
  }
}
