import { Command } from 'commander';
import { wholeNumber } from '../arguments.js';
import { CommandError } from '../errors.js';
import { apiOf, type ApiOptions, withApiOptions } from '../targets.js';

export function tokenCommand(): Command {
  return withApiOptions(new Command('token'))
    .description("print an access token for a user's handset, or an admin token for an organisation")
    .argument('[user]')
    .option('--organisation <id>', "for that organisation's administrator, instead of a user")
    .option('--expires-in <seconds>', 'a day by default', wholeNumber(1, 366 * 86_400))
    .action(async (user: string | undefined, options: ApiOptions & { organisation?: string; expiresIn?: number }) => {
      const { organisation, expiresIn } = options;
      if (user !== undefined && organisation === undefined)
        console.log(await apiOf(options).accessToken(user, expiresIn));
      else if (user === undefined && organisation !== undefined)
        console.log(await apiOf(options).organisationToken(organisation, expiresIn));
      else throw new CommandError('Name either a user, or an organisation with --organisation.');
    });
}
