import { setTimeout as sleep } from 'node:timers/promises';
import { type Client, McpttError, RefusedError } from '@mcptt/client';
import { Command, Option } from 'commander';
import { wholeNumber } from '../arguments.js';
import { CommandError } from '../errors.js';
import {
  type HandsetOptions,
  letCancellationOut,
  locationOption,
  useHandset,
  withHandsetOptions,
} from '../handsets.js';
import { interruption } from '../interruption.js';

interface AlertOptions extends HandsetOptions {
  cancel?: string | true;
  seconds?: number;
}

export function alertCommand(): Command {
  const alert = new Command('alert')
    .description('tell a group that this user needs help, or cancel that')
    .argument('<group>')
    .addOption(locationOption('where; by default the last that was reported'))
    .option(
      '--seconds <n>',
      'off the network, repeat it for this long, or until it is cancelled',
      wholeNumber(1, 604_800),
    )
    .addOption(
      new Option('--cancel [user]', "cancel one's own alert, or that of another user").conflicts([
        'location',
        'seconds',
      ]),
    );
  return withHandsetOptions(alert).action((group: string, options: AlertOptions) =>
    useHandset(options, async (client) => {
      if (options.cancel === undefined) {
        if (client.mode === 'off-network') return alertThoseInRange(client, group, options.seconds);
        await client.alert(group);
        return console.log(`The server has confirmed the alert of ${client.user} in ${group}.`);
      }
      const user = options.cancel === true ? undefined : options.cancel;
      await client.cancelAlert(group, user);
      const alerter = user ?? client.user;
      if (client.mode !== 'off-network') return console.log(`${alerter} has no alert in ${group} now.`);
      await letCancellationOut();
      console.log(`Those in range are told that the alert of ${alerter} in ${group} is cancelled.`);
    }),
  );
}

/** No server keeps the alert, so it lasts only for as long as this handset repeats it. */
async function alertThoseInRange(client: Client, group: string, seconds = 0): Promise<void> {
  let endsAt = performance.now() + seconds * 1000;
  const stopped = new Promise<void>((resolve) => {
    void interruption().then(resolve);
    client.on('alert', ({ user, active }) => {
      if (active || user !== client.user) return;
      console.log('Somebody has cancelled the alert.');
      resolve();
    });
  }).then(() => (endsAt = 0));

  const repeat = async (): Promise<void> => {
    while (!(await isAcknowledged(client, group))) {
      if (performance.now() >= endsAt) throw new CommandError(`Nobody in ${group} has acknowledged the alert.`);
      console.log(`Nobody in ${group} has acknowledged the alert yet.`);
    }
    console.log(`A handset in range has acknowledged the alert of ${client.user} in ${group}.`);
    if (seconds === 0) console.log('It lapses in 30 s; --seconds keeps it up for longer.');
    else await sleep(Math.max(endsAt - performance.now(), 0), undefined, { ref: false });
  };
  await Promise.race([repeat(), stopped]);
}

function isAcknowledged(client: Client, group: string): Promise<boolean> {
  return client.alert(group).then(
    () => true,
    (error: unknown) => {
      if (error instanceof McpttError && !(error instanceof RefusedError)) return false;
      throw error;
    },
  );
}
