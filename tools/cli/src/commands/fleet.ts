import { writeFile } from 'node:fs/promises';
import { type Changed, writeFleetFile } from '@mcptt/fleet';
import { causeOf } from '@mcptt/stack';
import { Command, Option } from 'commander';
import { fleetIn } from '../arguments.js';
import { CommandError } from '../errors.js';
import { apiOf, type ApiOptions, withApiOptions } from '../targets.js';

const MAX_IDS_SHOWN = 8;

export function fleetCommand(): Command {
  const fleet = new Command('fleet').description('read and change the organisations, areas, users and groups');
  withApiOptions(fleet.command('apply'))
    .description('make the fleet equal to a file, all or nothing; what the file lacks is removed')
    .argument('<file>', 'YAML or JSON; - for standard input')
    .option('--dry-run', 'only say what would change')
    .action(apply);
  withApiOptions(fleet.command('export'))
    .description('write the fleet as a file that "apply" reads')
    .argument('[file]', 'standard output by default')
    .addOption(new Option('--format <name>', "by default the file's ending decides").choices(['yaml', 'json']))
    .action(exportTo);
  return fleet;
}

async function apply(file: string, options: ApiOptions & { dryRun?: boolean }): Promise<void> {
  const api = apiOf(options);
  const fleet = await fleetIn(file, (await api.system()).organisation === undefined ? 'whole' : 'slice');
  const { organisations, areas, users, groups } = await api.applyFleet(fleet, options.dryRun);
  // Many fleets have neither of these.
  for (const [title, changed] of Object.entries({ Organisations: organisations, Areas: areas })) {
    if (Object.values(changed).flat().length > 0) console.log(`${title}: ${describe(changed)}.`);
  }
  console.log(`Users: ${describe(users)}.\nGroups: ${describe(groups)}.`);
  if (options.dryRun) console.log('This was a dry run, and nothing was written.');
}

async function exportTo(file: string | undefined, options: ApiOptions & { format?: 'yaml' | 'json' }): Promise<void> {
  const text = writeFleetFile(
    await apiOf(options).fleet(),
    options.format ?? (/\.json$/i.test(file ?? '') ? 'json' : 'yaml'),
  );
  if (file === undefined || file === '-') process.stdout.write(text);
  else {
    await writeFile(file, text).catch((error: unknown) => {
      throw new CommandError(`${file} cannot be written: ${causeOf(error)}.`);
    });
  }
}

function describe(changed: Changed): string {
  const parts = (['added', 'changed', 'removed'] as const).flatMap((what) => {
    const ids = changed[what];
    const shown = [...ids.slice(0, MAX_IDS_SHOWN), ...(ids.length > MAX_IDS_SHOWN ? ['...'] : [])];
    return ids.length > 0 ? `${ids.length} ${what} (${shown.join(', ')})` : [];
  });
  return parts.join(', ') || 'no change';
}
