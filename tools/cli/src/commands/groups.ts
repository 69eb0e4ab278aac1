import type { Directory, DirectoryEntry, Folder } from '@mcptt/client';
import { Ether } from '@mcptt/radio';
import { systemClock } from '@mcptt/time';
import { Command } from 'commander';
import { inColumns } from '../columns.js';
import { CommandError } from '../errors.js';
import { type HandsetOptions, useHandset, withHandsetOptions } from '../handsets.js';

interface GroupsOptions extends HandsetOptions {
  folder?: string;
  shortcut?: string;
  json?: boolean;
}

export function groupsCommand(): Command {
  const groups = new Command('groups')
    .description("list a user's groups by folder, or find one")
    .argument('[words...]', 'only groups with each of these in their id, name or folder')
    .option('--folder <path>', 'only that folder, and those in it')
    .option('--shortcut <key>', 'only the group on that key')
    .option('--json', 'as the SDK gives them');
  return withHandsetOptions(groups).action(async (words: string[], options: GroupsOptions) => {
    // A profile lists its groups without any link to others.
    const sidelink = new Ether(systemClock).sidelink();
    const isAlone = options.offNetwork ?? (options.as ?? options.token) === undefined;
    const directory = await useHandset(isAlone ? { ...options, sidelink } : options, (client) => client.directory());
    const found = select(directory, words, options);
    if (options.json) console.log(JSON.stringify(found, null, 2));
    else if (found.length > 0)
      console.log(inColumns([['FOLDER', 'ID', 'TYPE', 'KEYS', 'NAME', 'NOTES'], ...found.map(rowOf)]));
    else throw new CommandError(directory.groups.length > 0 ? 'No group matches.' : 'This user is in no group.');
  });
}

function select(directory: Directory, words: string[], { folder = '', shortcut }: GroupsOptions): DirectoryEntry[] {
  const matching = new Set(directory.search(words.join(' ')));
  const prefix = `${folder}/`.replace(/\/+/g, '/').replace(/^\//, '').toLowerCase();
  return foldersIn(directory.root)
    .flatMap(({ path, groups }) => (`${path}/`.toLowerCase().startsWith(prefix) ? groups : []))
    .filter((group) => matching.has(group) && (shortcut === undefined || group.shortcuts.includes(shortcut)));
}

function foldersIn(folder: Folder): Folder[] {
  return [folder, ...folder.folders.flatMap(foldersIn)];
}

function rowOf({ folder, id, type, shortcuts, name, receiveOnly, encrypted, regroupedInto }: DirectoryEntry): string[] {
  const notes = [
    encrypted && 'encrypted',
    receiveOnly && 'receive only',
    regroupedInto && `merged into ${regroupedInto}`,
  ];
  return [folder ?? '-', id, type, shortcuts.join(',') || '-', name ?? '-', notes.filter(Boolean).join(', ')];
}
