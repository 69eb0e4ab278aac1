import { Command } from 'commander';
import { wholeNumber } from '../arguments.js';
import { apiOf, type ApiOptions, withApiOptions } from '../targets.js';

export function tokenCommand(): Command {
  return withApiOptions(new Command('token'))
    .description("print an access token for a user's handset")
    .argument('<user>')
    .option('--expires-in <seconds>', 'a day by default', wholeNumber(1, 366 * 86_400))
    .action(async (user: string, options: ApiOptions & { expiresIn?: number }) => {
      console.log(await apiOf(options).accessToken(user, options.expiresIn));
    });
}
