import { Command } from 'commander';
import { wholeNumber } from '../arguments.js';
import { apiOf, type ApiOptions, withApiOptions } from '../targets.js';

export function consoleCommand(): Command {
  return withApiOptions(new Command('console'))
    .description('print a link that signs in to the console')
    .option('--as <user>', "with that user's role, instead of as the administrator")
    .option('--expires-in <seconds>', '16 hours by default', wholeNumber(1, 366 * 86_400))
    .action(async (options: ApiOptions & { as?: string; expiresIn?: number }) => {
      console.log(await apiOf(options).consoleLink(options.as, options.expiresIn));
    });
}
