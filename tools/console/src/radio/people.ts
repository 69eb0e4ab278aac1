import type { Roster } from '@mcptt/contracts';
import { byName } from './phrases.js';

export const plain = (text: string): string => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();

/** The users of the operator's groups. */
export class People {
  readonly #names: Map<string, string>;
  readonly #members: Map<string, string[]>;

  constructor({ users, groups }: Roster = { users: [], groups: [] }) {
    this.#names = new Map(users.toSorted(byName).map(({ id, name }) => [id, name ?? id]));
    this.#members = new Map(groups.map(({ id, members }) => [id, members]));
  }

  get everyone(): string[] {
    return [...this.#names.keys()];
  }

  readonly nameOf = (user: string | undefined): string =>
    user === undefined ? 'Somebody' : (this.#names.get(user) ?? user);

  membersOf(group: string): string[] {
    return this.#members.get(group) ?? [];
  }

  /** Those of `users` who have each word of `text` in their id or name, in the order of their names. */
  search(users: readonly string[], text: string): string[] {
    const words = plain(text).split(/\s+/).filter(Boolean);
    const among = new Set(users);
    return this.everyone.filter(
      (user) => among.has(user) && words.every((word) => plain(`${user} ${this.nameOf(user)}`).includes(word)),
    );
  }
}
