import { Fleet } from '@mcptt/fleet';

export const WAYS = { direct: 'direct', betweenHandsets: 'UE-to-UE', toNetwork: 'UE-to-network' } as const;
export type Way = keyof typeof WAYS;

/** The delay of one hop, drawn evenly for each packet. The profiles' `hopDelayMs` is its longest. */
export const SIDELINKS = {
  /** The slowest that a profile expects by default. */
  usual: { delayMs: 10, jitterMs: 10 },
  /** With the median of NIST's LTE sidelink, and its bound for nearly all packets. */
  lte: { delayMs: 36, jitterMs: 34 },
} as const;
export type SidelinkName = keyof typeof SIDELINKS;

/** Four users with a group of their own. A relay, if there is one, stands between the near two and the far two. */
export interface SetUp {
  way: Way;
  sidelink: SidelinkName;
  group: string;
  near: string[];
  far: string[];
  relay: string | undefined;
}

export const SET_UPS = (Object.keys(SIDELINKS) as SidelinkName[]).flatMap((sidelink) =>
  (Object.keys(WAYS) as Way[]).map((way): SetUp => {
    const group = `${sidelink}-${WAYS[way].toLowerCase()}`;
    const users = (...names: string[]): string[] => names.map((name) => `${group}-${name}`);
    const relay = way === 'direct' ? undefined : `${group}-relay`;
    return { way, sidelink, group, near: users('a', 'b'), far: users('c', 'd'), relay };
  }),
);

export function usersOf({ near, far, relay }: SetUp): string[] {
  return [...near, ...far, ...(relay === undefined ? [] : [relay])];
}

/** In each, all hear each other on the sidelink. */
export function islandsOf({ way, near, far, relay }: SetUp): string[][] {
  if (relay === undefined) return [[...near, ...far]];
  return (way === 'toNetwork' ? [near] : [near, far]).map((side) => [...side, relay]);
}

export const FLEET = Fleet.parse({
  users: SET_UPS.flatMap((setUp) =>
    usersOf(setUp).map((id) => ({ id, ...(id === setUp.relay && { offNetwork: { relay: { [setUp.way]: true } } }) })),
  ),
  groups: SET_UPS.map((setUp) => ({ id: setUp.group, members: usersOf(setUp), queueing: true })),
});

/** It says that it is 20 ms of Opus, and has a number. */
export function frameOf(number: number): Uint8Array {
  return new Uint8Array(60).fill(number).fill(0x48, 0, 1);
}
