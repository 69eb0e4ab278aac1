import type { RegroupOptions } from '@mcptt/client';
import { Command, Option } from 'commander';
import { idList } from '../arguments.js';
import { CommandError } from '../errors.js';
import { type HandsetOptions, useHandset, withHandsetOptions } from '../handsets.js';

interface CreateOptions extends HandsetOptions {
  groups?: [string, ...string[]];
  users?: string[];
  template?: string;
}

export function regroupCommand(): Command {
  const regroup = new Command('regroup').description('merge groups or users into a temporary group, and undo that');
  withHandsetOptions(regroup.command('create'))
    .description('running calls of the merged groups go on in the new one')
    .argument('<id>', 'of the temporary group')
    .addOption(new Option('--groups <a,b>', 'the groups to merge').argParser(idList).conflicts('users'))
    .option('--users <a,b>', 'the users to gather', idList)
    .option('--template <group>', 'whose settings it takes; by default the first of --groups')
    .action(async (id: string, options: CreateOptions) => {
      const parts = partsOf(options);
      await useHandset(options, (client) => client.regroup(id, parts));
      console.log(`The temporary group ${id} has ${(parts.groups ?? parts.users).join(', ')}.`);
    });
  withHandsetOptions(regroup.command('remove'))
    .description('undo a regroup')
    .argument('<id>', 'of the temporary group')
    .action(async (id: string, options: HandsetOptions) => {
      await useHandset(options, (client) => client.removeRegroup(id));
      console.log(`The temporary group ${id} is removed.`);
    });
  return regroup;
}

function partsOf({ groups, users, template }: CreateOptions): RegroupOptions {
  if (groups) return { groups, template: template ?? groups[0] };
  if (!users) throw new CommandError('Say what to merge, with --groups or with --users.');
  if (template === undefined) throw new CommandError('--users needs --template, the group whose settings to take.');
  return { users, template };
}
