import { Command } from 'commander';
import { CommandError } from '../errors.js';
import { connectHandset, type HandsetOptions, withHandsetOptions } from '../handsets.js';
import { ofReach } from '../wording.js';

/** A handset that has only just been switched on may not know the relays around it yet. */
const QUESTIONS = 4;

export function reachCommand(): Command {
  const reach = new Command('reach')
    .description("ask whether a user's handset is in direct range, or else in that of a UE-to-UE relay")
    .argument('<user>', 'whose handset has a profile; exit code 1 if it is out of reach');
  return withHandsetOptions(reach).action(async (user: string, options: HandsetOptions) => {
    const client = await connectHandset({ ...options, offNetwork: true }, { tellsMode: false });
    try {
      if (user === client.user) throw new CommandError(`This is the handset of ${user}; name somebody else.`);
      let answer = await client.reach(user);
      for (let asked = 1; answer.way === 'none' && asked < QUESTIONS; asked++) answer = await client.reach(user);
      console.log(ofReach(user, answer));
      if (answer.way === 'none') process.exitCode = 1;
    } finally {
      await client.close();
    }
  });
}
