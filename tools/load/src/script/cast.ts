// Who takes part in a run, and the fleet that they need.
import { Fleet } from '@mcptt/fleet';
import { StackError } from '@mcptt/stack';

export const WAYS = ['unicast', 'broadcast'] as const;
export type Way = (typeof WAYS)[number];

/** A bearer for each group fits this often into an area. */
const GROUPS_IN_AREA = 28;
const TALKERS = 4;
const QUIET_GROUP = 50;

export interface Member {
  id: string;
  group: string;
  way: Way;
  /** A regular is affiliated throughout, and has to hear every burst. A visitor affiliates only to enter late. */
  role: 'regular' | 'visitor';
  /** Kept apart from the crowd, so that its presses do not wait for the crowd's packets. */
  isPrompt: boolean;
}

export interface Team {
  id: string;
  regulars: Member[];
  talkers: Member[];
  visitors: Member[];
  hangTime: number;
}

export interface TeamPlan {
  regulars: number;
  /** Of the regulars. */
  talkers?: number;
  visitors?: number;
  /** Percent. */
  broadcast?: number;
  /** Seconds. */
  hangTime?: number;
  isPrompt?: boolean;
}

export class Cast {
  readonly teams: Team[] = [];
  #count = 0;

  /**
   * @param organisation also begins every other id
   * @param layout `shared` lets visitors hear a bearer before they affiliate, but every handset then gets every call's packets
   */
  constructor(
    readonly organisation: string,
    private readonly layout: 'per-group' | 'shared' = 'per-group',
  ) {}

  get members(): Member[] {
    return this.teams.flatMap(membersOf);
  }

  addTeam({
    regulars,
    talkers = TALKERS,
    visitors = 0,
    broadcast = 0,
    hangTime = 3600,
    isPrompt = false,
  }: TeamPlan): Team {
    const group = `${this.organisation}-g${this.teams.length + 1}`;
    const hire = (count: number, role: Member['role']): Member[] =>
      Array.from({ length: count }, (_, index) => ({
        id: `${this.organisation}-u${++this.#count}`,
        group,
        // Dealt evenly, so that the first few, who talk, are of both kinds.
        way:
          Math.floor(((index + 1) * broadcast) / 100) > Math.floor((index * broadcast) / 100) ? 'broadcast' : 'unicast',
        role,
        isPrompt: isPrompt || (role === 'regular' && index < talkers),
      }));
    const standing = hire(regulars, 'regular');
    const team = {
      id: group,
      regulars: standing,
      talkers: standing.slice(0, talkers),
      visitors: hire(visitors, 'visitor'),
      hangTime,
    };
    this.teams.push(team);
    return team;
  }

  /** About this many users in small teams for brief calls, which end soon after their burst. */
  addCrews(users: number): Team[] {
    return Array.from({ length: Math.ceil(users / TALKERS) }, () => this.addTeam({ regulars: TALKERS, hangTime: 1 }));
  }

  /** Users in groups that have no call. */
  addBystanders(users: number): Member[] {
    const teams = shareOut(users, Math.ceil(users / QUIET_GROUP)).map((regulars) =>
      this.addTeam({ regulars, talkers: 0 }),
    );
    return teams.flatMap(({ regulars }) => regulars);
  }

  get fleet(): Fleet {
    const { organisation, layout } = this;
    const onAir = this.teams
      .filter((team) => membersOf(team).some(({ way }) => way === 'broadcast'))
      .map(({ id }) => id);
    const areaOf = (group: string): string =>
      `${organisation}-a${Math.floor(onAir.indexOf(group) / GROUPS_IN_AREA) + 1}`;
    return Fleet.parse({
      organisations: [{ id: organisation, name: 'Load test' }],
      areas: [...new Set(onAir.map(areaOf))].map((id) => {
        const groups = onAir.filter((group) => areaOf(group) === id);
        const shape = layout === 'shared' ? { calls: groups.length } : { groups, calls: 2 };
        return { id, broadcast: { layout, startAt: 1, ...shape } };
      }),
      users: this.members.map(({ id, group, way }) => ({
        id,
        organisation,
        ...(way === 'broadcast' && { area: areaOf(group) }),
      })),
      groups: this.teams.map((team) => ({
        id: team.id,
        organisation,
        hangTime: team.hangTime,
        talkLimit: 65_535,
        members: membersOf(team).map(({ id }) => id),
      })),
    });
  }
}

export function membersOf({ regulars, visitors }: Team): Member[] {
  return [...regulars, ...visitors];
}

/** `total` in as equal parts as can be. */
export function shareOut(total: number, parts: number): number[] {
  return Array.from({ length: parts }, (_, index) => Math.floor((total + index) / parts));
}

/** How many are in each call, if the first has `largest` listeners. */
export function callSizes(users: number, calls: number, largest = 0): number[] {
  if (calls < 1) throw new StackError('This scenario needs at least one call.');
  const sizes = largest > 0 ? [largest + 1, ...shareOut(users - largest - 1, calls - 1)] : shareOut(users, calls);
  const shape = `${calls} calls${largest > 0 ? `, one of them with ${largest} listeners` : ''}`;
  if (largest >= users || sizes.some((size) => size < 2))
    throw new StackError(`The ${users} users who are left for group calls are too few for ${shape}.`);
  if (sizes.some((size) => size > 2500)) throw new StackError(`With ${shape}, one would have over 2,500 members.`);
  return sizes;
}
