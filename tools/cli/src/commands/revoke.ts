import { Command } from 'commander';
import { askSecret } from '../secret-input.js';
import { apiOf, type ApiOptions, withApiOptions } from '../targets.js';

export function revokeCommand(): Command {
  return withApiOptions(new Command('revoke'))
    .description("revoke all of a user's tokens, or else one token, typed or from standard input, and log it off")
    .argument('[user]')
    .action(async (user: string | undefined, options: ApiOptions) => {
      const api = apiOf(options);
      if (user === undefined) await api.revokeToken(await askSecret('The token to revoke', 'token'));
      else await api.revokeTokensOf(user);
      console.log(user === undefined ? 'The token is revoked.' : `The tokens and sessions of ${user} are revoked.`);
    });
}
