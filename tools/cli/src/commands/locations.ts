import type { Location } from '@mcptt/client';
import { Command } from 'commander';
import { latitudeAndLongitude } from '../arguments.js';
import { CommandError } from '../errors.js';
import { type HandsetOptions, useHandset, withHandsetOptions } from '../handsets.js';
import { coordinates } from '../wording.js';

export function locateCommand(): Command {
  return withHandsetOptions(new Command('locate'))
    .description("ask a user's handset where it is")
    .argument('<user>')
    .action((user: string, options: HandsetOptions) =>
      useHandset(options, async (client) => {
        const location = await client.locate(user);
        if (!location) throw new CommandError(`The handset of ${user} does not know where it is.`);
        console.log(`${user} is at ${coordinates(location)}.`);
      }),
    );
}

export function reportLocationCommand(): Command {
  return (
    withHandsetOptions(new Command('report-location'))
      .description('tell the server where this user is')
      .argument('<lat,lon>', 'in degrees', latitudeAndLongitude)
      // A southern latitude looks like an option. A real unknown one is still refused, as an argument too many.
      .allowUnknownOption()
      .action((location: Location, options: HandsetOptions) =>
        useHandset({ ...options, location }, async (client) => {
          await client.reportLocation();
          console.log(`Reported that ${client.user} is at ${coordinates(location)}.`);
        }),
      )
  );
}
