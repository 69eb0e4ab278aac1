import { Command, Option } from 'commander';
import { askSecret } from '../secret-input.js';
import { apiOf, type ApiOptions, withApiOptions } from '../targets.js';

const DIGESTS = { md5: ['MD5'], 'sha-256': ['SHA-256'], both: ['SHA-256', 'MD5'] };

export function phonePasswordCommand(): Command {
  return withApiOptions(new Command('phone-password'))
    .description("set the password of a user's ordinary SIP phones, typed or from standard input, and log them off")
    .argument('<user>')
    .addOption(new Option('--digest <name>', 'what the phones support').choices(Object.keys(DIGESTS)).default('md5'))
    .option('--remove', 'remove it instead')
    .action(async (user: string, options: ApiOptions & { digest: keyof typeof DIGESTS; remove?: boolean }) => {
      const api = apiOf(options);
      const password = options.remove ? undefined : await askSecret(`New phone password for ${user}`);
      await api.setPhonePassword(user, password, DIGESTS[options.digest]);
      console.log(`The phone password of ${user} is ${options.remove ? 'removed' : 'set'}.`);
    });
}
