import { Command, Option } from 'commander';
import { type HandsetOptions, locationOption, useHandset, withHandsetOptions } from '../targets.js';

export function alertCommand(): Command {
  const alert = new Command('alert')
    .description('tell a group that this user needs help, or cancel that')
    .argument('<group>')
    .addOption(locationOption('where; by default the last that was reported'))
    .addOption(new Option('--cancel [user]', "cancel one's own alert, or that of another user").conflicts('location'));
  return withHandsetOptions(alert).action((group: string, options: HandsetOptions & { cancel?: string | true }) =>
    useHandset(options, async (client) => {
      if (options.cancel === undefined) {
        await client.alert(group);
        return console.log(`The server has confirmed the alert of ${client.user} in ${group}.`);
      }
      const user = options.cancel === true ? undefined : options.cancel;
      await client.cancelAlert(group, user);
      console.log(`${user ?? client.user} has no alert in ${group} now.`);
    }),
  );
}
