import type { DirectoryEntry } from '@mcptt/client';

/** A dispatcher without shortcuts starts with this many groups. */
const FIRST_GROUPS = 6;

export interface Volume {
  /** From 0 to 1. */
  level: number;
  isMuted: boolean;
}
const FULL: Volume = { level: 1, isMuted: false };

interface Layout {
  selected: string | undefined;
  monitored: string[];
  volumes: [group: string, Volume][];
}

/** How an operator has arranged their groups. The browser keeps it for their next shift. */
export class Desk {
  #selected: string | undefined;
  #monitored: Set<string>;
  readonly #volumes: Map<string, Volume>;
  readonly #key: string;

  constructor(
    { user, isDispatcher }: { user: string; isDispatcher: boolean },
    groups: readonly DirectoryEntry[],
    private readonly onChange: () => void,
  ) {
    this.#key = `mcptt.desk.${user}`;
    const { selected, monitored, volumes } = kept(this.#key) ?? firstLayout(groups, isDispatcher);
    [this.#selected, this.#monitored, this.#volumes] = [selected, new Set(monitored), new Map(volumes)];
  }

  /** The group to talk on. It is heard whether it is monitored or not. */
  get selected(): string | undefined {
    return this.#selected;
  }

  get monitored(): ReadonlySet<string> {
    return this.#monitored;
  }

  volumeOf(group: string): Volume {
    return this.#volumes.get(group) ?? FULL;
  }

  select(group: string): void {
    this.#selected = group;
    this.#keep();
  }

  monitor(group: string, isOn: boolean): void {
    if (isOn) this.#monitored.add(group);
    else this.#monitored.delete(group);
    if (!isOn && group === this.#selected) this.#selected = [...this.#monitored][0];
    this.#keep();
  }

  setVolume(group: string, change: Partial<Volume>): void {
    this.#volumes.set(group, { ...this.volumeOf(group), ...change });
    this.#keep();
  }

  /** Forgets the groups that the operator no longer has. */
  fit(groups: readonly DirectoryEntry[]): void {
    const ids = new Set(groups.map(({ id }) => id));
    this.#monitored = new Set([...this.#monitored].filter((id) => ids.has(id)));
    for (const id of this.#volumes.keys()) if (!ids.has(id)) this.#volumes.delete(id);
    if (!ids.has(this.#selected ?? '')) this.#selected = [...this.#monitored][0] ?? firstLayout(groups, false).selected;
  }

  #keep(): void {
    const layout: Layout = { selected: this.#selected, monitored: [...this.#monitored], volumes: [...this.#volumes] };
    localStorage.setItem(this.#key, JSON.stringify(layout));
    this.onChange();
  }
}

function firstLayout(groups: readonly DirectoryEntry[], isDispatcher: boolean): Layout {
  const usable = groups.filter(({ type }) => type !== 'system');
  const keyOf = ({ shortcuts }: DirectoryEntry): string => shortcuts[0] ?? '';
  const favourites = usable.filter(keyOf).sort((a, b) => keyOf(a).localeCompare(keyOf(b)));
  const ids = [...new Set([...favourites, ...usable])].map(({ id }) => id);
  return { selected: ids[0], monitored: isDispatcher ? ids.slice(0, FIRST_GROUPS) : [], volumes: [] };
}

function kept(key: string): Layout | undefined {
  try {
    const { selected, monitored, volumes } = JSON.parse(localStorage.getItem(key) ?? '') as Layout;
    return { selected, monitored: [...monitored], volumes: [...new Map(volumes)] };
  } catch {
    return undefined;
  }
}
