import { DIRECTORY_AFTER, type DirectoryEntry, type DirectoryPage, GROUP_DIRECTORY } from '@mcptt/signalling';
import { bodyParts, findPart, type SipResponse } from '@mcptt/sip';
import { McpttError } from '../errors.js';
import type { Connection } from '../signalling/connection.js';

export const MAX_DIRECTORY_GROUPS = 10_000;
const GROUP_TYPES: readonly unknown[] = ['prearranged', 'chat', 'open', 'system'] satisfies DirectoryEntry['type'][];

export interface Folder {
  name: string;
  /** Such as North/Fire. Empty for the root. */
  path: string;
  /** In the order of their names. */
  folders: Folder[];
  groups: DirectoryEntry[];
}

/** A user's groups at one moment. */
export class Directory {
  /** Groups that are in no folder are in this one. */
  readonly root: Folder = { name: '', path: '', folders: [], groups: [] };

  /** In the order of their ids. */
  constructor(readonly groups: readonly DirectoryEntry[]) {
    const folders = new Map<string, Folder>();
    for (const group of groups) {
      let parent = this.root;
      for (const name of group.folder?.split('/').filter(Boolean) ?? []) {
        const path = parent.path ? `${parent.path}/${name}` : name;
        const folder = folders.get(path) ?? { name, path, folders: [], groups: [] };
        if (!folders.has(path)) parent.folders.push(folder);
        folders.set(path, (parent = folder));
      }
      parent.groups.push(group);
    }
    const { compare } = new Intl.Collator('en', { numeric: true });
    for (const folder of [this.root, ...folders.values()]) folder.folders.sort((a, b) => compare(a.name, b.name));
  }

  byId(id: string): DirectoryEntry | undefined {
    return this.groups.find((group) => group.id === id);
  }

  byShortcut(key: string | number): DirectoryEntry | undefined {
    return this.groups.find(({ shortcuts }) => shortcuts.includes(String(key)));
  }

  /** The groups that have each word of `text` in their id, name or folder, whatever the case and accents. */
  search(text: string): DirectoryEntry[] {
    const words = plain(text).split(/\s+/);
    return this.groups.filter(({ id, name = '', folder = '' }) => {
      const description = plain(`${id} ${name} ${folder}`);
      return words.every((word) => description.includes(word));
    });
  }
}

function plain(text: string): string {
  return text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
}

export async function fetchDirectory(connection: Pick<Connection, 'request'>): Promise<Directory> {
  const groups = new Map<string, DirectoryEntry>();
  for (let after: string | undefined, more = true; more;) {
    const headers = { Accept: GROUP_DIRECTORY, [DIRECTORY_AFTER]: after };
    const page = readPage(await connection.request('Listing the groups', 'OPTIONS', { headers }));
    const known = groups.size;
    for (const group of page.groups) groups.set(group.id, group);
    [after, more] = [page.groups.at(-1)?.id, page.more];
    if (more && groups.size === known) throw failure('the server promises more, but gives none');
    if (groups.size > MAX_DIRECTORY_GROUPS) throw failure(`there are more than ${MAX_DIRECTORY_GROUPS}`);
  }
  return new Directory([...groups.values()]);
}

function readPage(response: SipResponse): DirectoryPage {
  let page: unknown;
  try {
    page = JSON.parse(findPart(bodyParts(response), GROUP_DIRECTORY) ?? '');
  } catch {
    throw failure("the server's answer has no directory");
  }
  const { groups, more } = fieldsOf(page);
  if (typeof more === 'boolean' && Array.isArray(groups) && groups.every(isEntry)) return { groups, more };
  throw failure("the server's directory is malformed");
}

function isEntry(value: unknown): value is DirectoryEntry {
  const { id, name, type, folder, shortcuts, receiveOnly, regroupedInto } = fieldsOf(value);
  return (
    typeof id === 'string' &&
    GROUP_TYPES.includes(type) &&
    typeof receiveOnly === 'boolean' &&
    [name, folder, regroupedInto].every((text) => text === undefined || typeof text === 'string') &&
    Array.isArray(shortcuts) &&
    shortcuts.every((key) => typeof key === 'string')
  );
}

function fieldsOf(value: unknown): Record<string, unknown> {
  return typeof value === 'object' ? { ...value } : {};
}

function failure(cause: string): McpttError {
  return new McpttError(`Listing the groups failed: ${cause}.`);
}
