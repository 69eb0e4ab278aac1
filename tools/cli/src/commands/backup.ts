import { createWriteStream } from 'node:fs';
import { lstat, rename, rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { causeOf } from '@mcptt/stack';
import { Command } from 'commander';
import { contentOf } from '../arguments.js';
import { CommandError } from '../errors.js';
import { apiOf, type ApiOptions, withApiOptions } from '../targets.js';

export function backupCommand(): Command {
  return withApiOptions(new Command('backup'))
    .description('write the fleet, temporary groups, emergencies and audit logs to a file that "restore" reads')
    .argument('[file]', 'standard output by default', '-')
    .action(backUp);
}

export function restoreCommand(): Command {
  return withApiOptions(new Command('restore'))
    .description('replace all that is stored with a backup; a damaged one changes nothing')
    .argument('<file>', '- for standard input')
    .action(restore);
}

async function backUp(file: string, options: ApiOptions): Promise<void> {
  const backup = await apiOf(options).backup();
  await (file === '-' ? pipeline(backup, process.stdout, { end: false }) : save(backup, file)).catch(
    (error: unknown) => {
      throw new CommandError(`The backup was not written${file === '-' ? '' : ` to ${file}`}: ${causeOf(error)}.`);
    },
  );
}

/** An earlier backup stays until the new one is whole. A link, a pipe or a device is written to, and not replaced. */
async function save(backup: AsyncIterable<Uint8Array>, file: string): Promise<void> {
  const existing = await lstat(file).catch(() => undefined);
  if (existing && !existing.isFile()) return pipeline(backup, createWriteStream(file, { mode: 0o600 }));
  const draft = `${file}.${process.pid}.partial`;
  try {
    await pipeline(backup, createWriteStream(draft, { mode: 0o600, flush: true }));
    await rename(draft, file);
  } finally {
    await rm(draft, { force: true });
  }
}

async function restore(file: string, options: ApiOptions): Promise<void> {
  const counts = await apiOf(options).restore(await contentOf(file));
  const { organisations, areas, users, groups, regroups, emergencies, auditEntries } = counts;
  console.log(
    `Restored. Organisations: ${organisations}, areas: ${areas}, users: ${users}, groups: ${groups}, ` +
      `temporary groups: ${regroups}, emergencies: ${emergencies}, audit entries: ${auditEntries}.`,
  );
}
