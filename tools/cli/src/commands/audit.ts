import { Command } from 'commander';
import { wholeNumber } from '../arguments.js';
import { inColumns } from '../columns.js';
import { apiOf, type ApiOptions, withApiOptions } from '../targets.js';

export function auditCommand(): Command {
  return withApiOptions(new Command('audit'))
    .description('print administrative changes and emergencies, newest first')
    .option('--limit <count>', 'of entries', wholeNumber(1, 10_000), 50)
    .option('--json', 'as the API gives them')
    .action(async (options: ApiOptions & { limit: number; json?: boolean }) => {
      const entries = await apiOf(options).audit(options.limit);
      const rows = entries.map(({ at, actor, action, subject, detail = '' }) => [at, actor, action, subject, detail]);
      if (options.json) console.log(JSON.stringify(entries, null, 2));
      else if (rows.length === 0) console.log('The audit log is empty.');
      else console.log(inColumns([['TIME', 'ACTOR', 'ACTION', 'SUBJECT', 'DETAIL'], ...rows]));
    });
}
