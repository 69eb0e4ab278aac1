import { Command } from 'commander';
import { askSecret } from '../secret-input.js';
import { apiOf, type ApiOptions, withApiOptions } from '../targets.js';

export function passwordCommand(): Command {
  return withApiOptions(new Command('password'))
    .description("set a user's password for the console, typed or from standard input, and end their sessions")
    .argument('<user>')
    .option('--remove', 'remove it instead')
    .action(async (user: string, options: ApiOptions & { remove?: boolean }) => {
      const api = apiOf(options);
      await api.setPassword(user, options.remove ? undefined : await askSecret(`New password for ${user}`));
      console.log(`The password of ${user} is ${options.remove ? 'removed' : 'set'}.`);
    });
}
