import type { CallSummary } from '@mcptt/contracts';
import { Command } from 'commander';
import { inColumns } from '../columns.js';
import { apiOf, type ApiOptions, withApiOptions } from '../targets.js';

const MAX_USERS_SHOWN = 6;

export function callsCommand(): Command {
  const calls = new Command('calls').description('see and end calls');
  withApiOptions(calls.command('list', { isDefault: true }))
    .description('the calls that are running or wait for bearers')
    .option('--json', 'as the API gives them')
    .action(list);
  withApiOptions(calls.command('end'))
    .description('end a running call, or cancel a queued one')
    .argument('<id>', 'as "list" shows it')
    .action(async (id: string, options: ApiOptions) => {
      await apiOf(options).endCall(id);
      console.log(`The call ${id} has ended.`);
    });
  return calls;
}

async function list(options: ApiOptions & { json?: boolean }): Promise<void> {
  const calls = await apiOf(options).calls();
  if (options.json) console.log(JSON.stringify(calls, null, 2));
  else if (calls.length === 0) console.log('There are no calls.');
  else console.log(inColumns([['ID', 'STATE', 'TYPE', 'URGENCY', 'FROM', 'TO', 'PARTICIPANTS'], ...calls.map(rowOf)]));
}

function rowOf({ id, state, type, urgency, caller, callee, group, participants }: CallSummary): string[] {
  const more = participants.length - MAX_USERS_SHOWN;
  const users = participants.slice(0, MAX_USERS_SHOWN).join(', ') + (more > 0 ? ` and ${more} more` : '');
  return [id, state, type, urgency, caller ?? '-', group ?? callee ?? '-', users];
}
