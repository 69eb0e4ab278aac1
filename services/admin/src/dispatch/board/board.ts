import {
  type CallReported,
  type FloorReported,
  groupKey,
  type GroupSituation,
  type GroupState,
  OUTSIDER,
  type RequestOf,
  type WatchedCall,
  type WatchedFloor,
} from '@mcptt/contracts';
import { type GroupRecord, idOf, isAffiliated } from '@mcptt/fleet';
import type { Millis } from '@mcptt/time';
import { Affiliations } from './affiliations.js';
import type { Desk } from './desk.js';
import { Reports } from './reports.js';

/** Times are milliseconds since 1970. */
export type Shown = Omit<GroupState, 'alerts'> & Pick<GroupSituation, 'alerts'>;

/** What the services have said of the watched groups, for the whole system. A `Desk` decides what is shown of it. */
export class Board {
  readonly affiliations = new Affiliations();
  /** By key. */
  readonly calls = new Reports<RequestOf<typeof CallReported>>();
  /** By the call's id, since a floor may outlive its call by one burst. */
  readonly floors = new Reports<RequestOf<typeof FloorReported>>();
  #situations = new Map<string, GroupSituation>();

  /** Takes all that there are, and returns the groups that have changed. */
  setSituations(all: readonly GroupSituation[]): string[] {
    const [before, after] = [this.#situations, new Map(all.map((situation) => [situation.group, situation]))];
    this.#situations = after;
    return [...new Set([...before.keys(), ...after.keys()])].filter(
      (group) => JSON.stringify(before.get(group)) !== JSON.stringify(after.get(group)),
    );
  }

  /** Returns the keys of the calls that have changed by it. */
  lapse(now: Millis): string[] {
    return [...this.calls.lapse(now), ...this.floors.lapse(now)].map(({ key }) => key);
  }

  /** A system call reaches beyond its group's members, whom a desk has yet to look up. */
  usersInCalls(group: string): string[] {
    return this.#callsOf(group).flatMap(({ users }) => users);
  }

  show(desk: Desk, group: GroupRecord): Shown {
    const calls = this.#callsOf(group.id);
    const known = (ids: readonly string[]): string[] => ids.filter((id) => desk.knows(id));
    const nameOf = (uri: string): string => known([idOf(uri, desk.domain) ?? ''])[0] ?? OUTSIDER;
    const affiliated = desk.membersOf(group).filter((id) => {
      const wanted = this.affiliations.of(id);
      return wanted !== undefined && isAffiliated(group, id, wanted);
    });
    const areas = new Set<string | undefined>(calls.flatMap((call) => call.areas));
    const onBearers = affiliated.filter((id) => areas.has(desk.users.get(id)?.area));
    const inCall = sortedOnce([...known(this.usersInCalls(group.id)), ...onBearers]);
    const { talker, overridden, queue } = this.#floorOf(calls);
    const { urgency = 'normal', by = [], alerts = [] } = this.#situations.get(group.id) ?? {};
    return {
      id: group.id,
      talker: talker && nameOf(talker),
      overridden: overridden && nameOf(overridden),
      queue: queue.map(nameOf),
      present: sortedOnce([...affiliated, ...inCall]),
      inCall,
      urgency,
      declaredBy: known(by),
      alerts: alerts.filter(({ user }) => desk.knows(user)),
    };
  }

  /** A broadcast comes before the group's ordinary call. */
  #callsOf(group: string): WatchedCall[] {
    return [true, false].flatMap((broadcast) => this.calls.get(groupKey(group, broadcast))?.call ?? []);
  }

  #floorOf(calls: readonly WatchedCall[]): WatchedFloor {
    const floors = calls.flatMap(({ id }) => this.floors.get(id)?.floor ?? []);
    return floors.find(({ talker }) => talker !== undefined) ?? floors[0] ?? { queue: [] };
  }
}

function sortedOnce(ids: readonly string[]): string[] {
  return [...new Set(ids)].sort();
}
