import type { UserStatus } from '@mcptt/contracts';
import type { Millis } from '@mcptt/time';

interface Entry {
  revision: number;
  groups: string[];
  isOn: boolean;
  /** When we last heard of a change. */
  heardAt: Millis;
}

/** The groups that the devices of some users want. News and readings cross, and come from several replicas. */
export class Affiliations {
  #users = new Map<string, Entry>();

  /** Forgets everybody else, and returns those who are new. */
  follow(users: Iterable<string>): string[] {
    const before = this.#users;
    const unknown = (): Entry => ({ revision: 0, groups: [], isOn: false, heardAt: -Infinity });
    this.#users = new Map([...users].map((id) => [id, before.get(id) ?? unknown()]));
    return [...this.#users.keys()].filter((id) => !before.has(id));
  }

  /** Undefined for a user with no device. */
  of(user: string): readonly string[] | undefined {
    const entry = this.#users.get(user);
    return entry?.isOn ? entry.groups : undefined;
  }

  /** Returns the groups that the user has come to or left, or undefined if nothing has changed. */
  hear(status: UserStatus, now: Millis): string[] | undefined {
    const entry = this.#users.get(status.user);
    if (!entry || status.revision < entry.revision) return undefined;
    entry.heardAt = now;
    return adopt(entry, status);
  }

  /** As `hear`, for a reading that began at `since`. It gives way only to later news that came meanwhile. */
  read(user: string, status: UserStatus | undefined, since: Millis): string[] | undefined {
    const entry = this.#users.get(user);
    if (!entry || (entry.heardAt >= since && entry.revision > (status?.revision ?? 0))) return undefined;
    return adopt(entry, status ?? { revision: entry.revision, devices: [] });
  }
}

function adopt(entry: Entry, { revision, devices }: Pick<UserStatus, 'revision' | 'devices'>): string[] | undefined {
  const [before, after] = [new Set(entry.groups), new Set(devices.flatMap(({ groups }) => groups))];
  const changed = [...before, ...after].filter((group) => before.has(group) !== after.has(group));
  const [wasOn, isOn] = [entry.isOn, devices.length > 0];
  Object.assign(entry, { revision, groups: [...after], isOn });
  return changed.length > 0 || wasOn !== isOn ? changed : undefined;
}
