import { writeProfile } from '@mcptt/off-network/node';
import { Command } from 'commander';
import { wholeNumber } from '../arguments.js';
import { apiOf, type ApiOptions, withApiOptions } from '../targets.js';
import { counted } from '../wording.js';

type ProfileOptions = ApiOptions & { keys: boolean; expiresIn?: number };

export function profileCommand(): Command {
  return withApiOptions(new Command('profile'))
    .description("fetch what a user's handset needs off the network: groups, addresses, rights and keys")
    .argument('<user>')
    .argument('[file]', 'USER.profile.json by default; - for standard output')
    .option('--expires-in <seconds>', '90 days by default', wholeNumber(1, 366 * 86_400))
    .option('--no-keys', 'plain standard packets, which anybody on the link can hear and forge; no relays')
    .action(async (user: string, named: string | undefined, options: ProfileOptions) => {
      const profile = await apiOf(options).profile(user, { keys: options.keys, expiresIn: options.expiresIn });
      if (named === '-') return console.log(JSON.stringify(profile, null, 2));
      const file = named ?? `${profile.user}.profile.json`;
      await writeProfile(file, profile);
      const { groups, relay, keys, expiresAt } = profile;
      const traits = [counted(groups.length, 'group'), relay && 'a relay', keys ? 'with secret keys' : 'without keys'];
      console.log(`Wrote ${file}: ${traits.filter(Boolean).join(', ')}, valid until ${expiresAt.slice(0, 10)}.`);
    });
}
