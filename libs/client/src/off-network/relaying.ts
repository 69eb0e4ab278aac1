import { MAX_RELAYED_GROUPS, Repeater } from '@mcptt/off-network';
import { McpttError } from '../errors.js';
import type { RelayOptions } from '../options.js';
import type { Context } from './context.js';

/** A handset's work as a relay. */
export class Relay {
  readonly groups: readonly string[];
  #repeater: Repeater | undefined;
  #isRunning = true;

  constructor({ profile, station }: Context, options: RelayOptions, replace: () => void) {
    const { user, relay, keys } = profile;
    if (!relay) throw new McpttError(`${user} may not be a relay.`);
    if (!keys) throw new McpttError('A relay needs a profile with keys.');
    const { betweenHandsets = relay.betweenHandsets } = options;
    if (betweenHandsets && !relay.betweenHandsets) throw new McpttError(`${user} may not relay between handsets.`);
    this.groups = [...new Set(options.groups ?? relay.groups)];
    if (this.groups.length > MAX_RELAYED_GROUPS) throw new McpttError(`A relay has at most ${MAX_RELAYED_GROUPS} groups.`);
    const groups = this.groups.map((id) => {
      const group = profile.groups.find((each) => each.id === id);
      if (group && (relay.mayChoose || relay.groups.includes(id))) return group;
      throw new McpttError(`${user} may not relay ${id}.`);
    });
    replace();
    if (betweenHandsets) this.#repeater = new Repeater(station, groups);
  }

  /** The packets that it has repeated between handsets. */
  get repeated(): number {
    return this.#repeater?.repeated ?? 0;
  }

  stop(): void {
    if (this.#isRunning) this.#repeater?.close();
    this.#isRunning = false;
  }
}
