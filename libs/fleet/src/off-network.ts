// The settings for calls without a network. None is filled in when it is read, so a fleet without them stays as it is.
import { isGroupAddress, LEVELS, MAX_HOPS, MAX_RELAYED_GROUPS, PORTS } from '@mcptt/off-network';
import { z } from 'zod';
import { flag, Id, listOf, mapping, seconds, text, wholeNumber } from './values.js';

export const OFF_NETWORK_DEFAULTS = {
  address: '239.255.88.9',
  hopLimit: 3,
  hopDelayMs: 20,
  clockError: 60,
  keyVersion: 1,
  port: 8820,
} as const;

/** The two above it are those of imminent peril and emergency. */
const HIGHEST_USUAL_LEVEL = LEVELS - 2;
/** A group has its port, and the even ones up to this far above it. */
const PORT_SPAN = 6;

const byDefault = (key: keyof typeof OFF_NETWORK_DEFAULTS): string => `By default ${OFF_NETWORK_DEFAULTS[key]}.`;

const Address = text.refine(isGroupAddress, {
  error: 'must be an IPv4 multicast address from 224.0.1.0 to 239.255.255.255',
});
const KeyVersion = wholeNumber(1, 1_000_000);
const Level = wholeNumber(1, LEVELS);

export const SystemOffNetwork = z.strictObject(
  {
    address: Address.optional().describe(`Of discovery and relays. ${byDefault('address')}`),
    hopLimit: wholeNumber(1, MAX_HOPS)
      .optional()
      .describe(`UE-to-UE relays that a packet may pass. ${byDefault('hopLimit')}`),
    hopDelayMs: wholeNumber(0, 1000)
      .optional()
      .describe(`What each of them may add to a packet's way. ${byDefault('hopDelayMs')}`),
    clockError: seconds(1, 86_400)
      .optional()
      .describe(`Seconds that two handsets' clocks may be apart. ${byDefault('clockError')}`),
    keyVersion: KeyVersion.optional().describe(`Raising it changes the common key. ${byDefault('keyVersion')}`),
  },
  mapping,
);

export const GroupOffNetwork = z.strictObject(
  {
    available: flag.optional().describe('Whether profiles have the group. By default true.'),
    address: Address.optional().describe('By default one in 239.192.0.0/14 that no other group has.'),
    port: wholeNumber(1024, 65_534 - PORT_SPAN)
      .refine((port) => port % 2 === 0, { error: 'must be even' })
      .refine((port) => port + PORT_SPAN < PORTS.callControl || port > PORTS.toNetwork, {
        error: `must leave ${PORTS.callControl} to ${PORTS.toNetwork} free, and the group takes the ${PORT_SPAN} above it too`,
      })
      .optional()
      .describe(`Of speech. ${byDefault('port')}`),
    level: Level.optional().describe('On a congested link; higher wins. By default it follows from callPriority.'),
    keyVersion: KeyVersion.optional().describe(`Raising it changes the group's key. ${byDefault('keyVersion')}`),
  },
  mapping,
);

const Relay = z.strictObject(
  {
    toNetwork: flag.optional().describe('May be a UE-to-network relay. By default false.'),
    betweenHandsets: flag.optional().describe('May be a UE-to-UE relay. By default false.'),
    groups: listOf(Id, MAX_RELAYED_GROUPS)
      .optional()
      .describe(`Those of the user's groups that it relays. By default the first ${MAX_RELAYED_GROUPS} by id.`),
    mayChoose: flag.optional().describe('The user may choose others of their groups instead. By default false.'),
  },
  mapping,
);

const PrivateCalls = z.strictObject(
  {
    level: Level.optional().describe(
      "On a congested link; higher wins. By default it follows from the user's priority.",
    ),
    mayPreempt: flag.optional().describe('By default false.'),
    preemptable: flag.optional().describe('By default true.'),
  },
  mapping,
);

export const UserOffNetwork = z.strictObject(
  { relay: Relay.optional(), privateCalls: PrivateCalls.optional() },
  mapping,
);

/** Spreads the priorities 1 to 255 evenly over the usual levels. */
export function levelOf(priority: number): number {
  return Math.ceil((priority * HIGHEST_USUAL_LEVEL) / 255);
}
