import { writeFile } from 'node:fs/promises';
import { basename, extname } from 'node:path';
import { type Changed, type FleetChanges, MAX_IMPORT_OCTETS, writeFleetFile } from '@mcptt/fleet';
import { causeOf } from '@mcptt/stack';
import { Command, Option } from 'commander';
import { contentOf, fleetIn } from '../arguments.js';
import { CommandError } from '../errors.js';
import { apiOf, type ApiOptions, withApiOptions } from '../targets.js';

const MAX_IDS_SHOWN = 8;
/** A dry run shows all that the API gives. */
const MAX_DETAILS_SHOWN = 20;
const FORMATS = ['yaml', 'json', 'csv', 'xlsx'] as const;
type Format = (typeof FORMATS)[number];

export function fleetCommand(): Command {
  const fleet = new Command('fleet').description('read and change the organisations, areas, users and groups');
  withApiOptions(fleet.command('apply'))
    .description('make the fleet equal to a file, all or nothing; what the file lacks is removed')
    .argument('<file>', 'YAML or JSON; - for standard input')
    .option('--dry-run', 'only say what would change')
    .action(apply);
  withApiOptions(fleet.command('import'))
    .description('add and update the users of a sheet, all or nothing; those that it lacks stay')
    .argument(
      '<file>',
      'CSV or xlsx with the columns id, name, priority and groups, or YAML or JSON; - for standard input',
    )
    .option('--dry-run', 'only say what would change')
    .option('--sheet <name>', 'of a workbook in which several could be the users')
    .action(importFrom);
  withApiOptions(fleet.command('export'))
    .description('write the fleet as a file that "apply" reads, or its users as a sheet that "import" reads')
    .argument('[file]', 'standard output by default')
    .addOption(new Option('--format <name>', "by default the file's ending decides").choices(FORMATS))
    .action(exportTo);
  return fleet;
}

async function apply(file: string, options: ApiOptions & { dryRun?: boolean }): Promise<void> {
  const api = apiOf(options);
  const fleet = await fleetIn(file, (await api.system()).organisation === undefined ? 'whole' : 'slice');
  sumUp(await api.applyFleet(fleet, options.dryRun), options.dryRun);
}

async function importFrom(file: string, options: ApiOptions & { dryRun?: boolean; sheet?: string }): Promise<void> {
  const { dryRun, sheet } = options;
  const name = file === '-' ? 'standard input' : basename(file);
  const api = apiOf(options);
  const content = await contentOf(file);
  if (content.length > MAX_IMPORT_OCTETS)
    throw new CommandError(`${name}: the file is larger than ${MAX_IMPORT_OCTETS >> 20} MB`);
  const report = await api.importFleet(content, { name, sheet, dryRun });
  for (const note of report.notes) console.error(note);
  const shown = report.details.slice(0, dryRun ? undefined : MAX_DETAILS_SHOWN);
  for (const { kind, id, isNew, what } of shown)
    console.log(`${isNew ? '+' : '~'} ${kind.slice(0, -1)} ${id}${what.length > 0 ? ': ' : ''}${what.join(', ')}`);
  const more = report.details.length + report.moreDetails - shown.length;
  if (more > 0) console.log(`... and ${more} more`);
  sumUp(report, dryRun);
}

async function exportTo(file: string | undefined, options: ApiOptions & { format?: Format }): Promise<void> {
  const api = apiOf(options);
  const ending = extname(file ?? '').toLowerCase();
  const format = options.format ?? FORMATS.find((name) => ending === `.${name}`) ?? 'yaml';
  const content =
    format === 'csv' || format === 'xlsx' ? await api.exportSheet(format) : writeFleetFile(await api.fleet(), format);
  if (file === undefined || file === '-') process.stdout.write(content);
  else {
    await writeFile(file, content).catch((error: unknown) => {
      throw new CommandError(`${file} cannot be written: ${causeOf(error)}.`);
    });
  }
}

function sumUp({ organisations, areas, users, groups, offNetwork }: FleetChanges, dryRun = false): void {
  if (offNetwork) console.log(`Off-network settings: ${offNetwork.join(', ')} changed.`);
  // Many fleets have neither of these.
  for (const [title, changed] of Object.entries({ Organisations: organisations, Areas: areas })) {
    if (Object.values(changed).flat().length > 0) console.log(`${title}: ${describe(changed)}.`);
  }
  console.log(`Users: ${describe(users)}.\nGroups: ${describe(groups)}.`);
  if (dryRun) console.log('This was a dry run, and nothing was written.');
}

function describe(changed: Changed): string {
  const parts = (['added', 'changed', 'removed'] as const).flatMap((what) => {
    const ids = changed[what];
    const shown = [...ids.slice(0, MAX_IDS_SHOWN), ...(ids.length > MAX_IDS_SHOWN ? ['...'] : [])];
    return ids.length > 0 ? `${ids.length} ${what} (${shown.join(', ')})` : [];
  });
  return parts.join(', ') || 'no change';
}
