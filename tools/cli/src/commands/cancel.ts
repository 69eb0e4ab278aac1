import type { Call, Client } from '@mcptt/client';
import { Command } from 'commander';
import { within } from '../deadline.js';
import { CommandError } from '../errors.js';
import { type HandsetOptions, letCancellationOut, useHandset, withHandsetOptions } from '../handsets.js';
import { tuneTo } from '../tuning.js';
import { WHY_NOT_CANCELLED } from '../wording.js';

const INVITATION_LIMIT_MS = 3000;

export function cancelCommand(): Command {
  const cancel = new Command('cancel').description(
    "end a group's emergency or imminent peril, or empty its floor queue",
  );
  for (const [name, method] of [
    ['emergency', 'cancelEmergency'],
    ['imminent-peril', 'cancelImminentPeril'],
  ] as const) {
    const what = name.replace('-', ' ');
    withHandsetOptions(cancel.command(name))
      .description(`withdraw one's own ${what}, or with that right everybody's`)
      .argument('<group>')
      .action((group: string, options: HandsetOptions) =>
        useHandset(options, async (client) => {
          await client[method](group);
          const isDirect = client.mode === 'off-network';
          if (isDirect) await letCancellationOut();
          const news = isDirect ? 'Those in range are told' : 'The server has accepted';
          console.log(`${news} that ${client.user} cancels the ${what} of ${group}.`);
        }),
      );
  }
  withHandsetOptions(cancel.command('requests'))
    .description("take requests out of the queue for the floor of a group's running call")
    .argument('<group>')
    .argument('[users...]', 'by default everybody')
    .action((group: string, users: string[], options: HandsetOptions) =>
      useHandset(options, (client) => cancelRequests(client, group, users)),
    );
  return cancel;
}

async function cancelRequests(client: Client, group: string, users: string[]): Promise<void> {
  const call = await runningCall(client, group);
  const result = await call.cancelRequests(users.length > 0 ? users : undefined);
  if (result === 'done') console.log('The requests are cancelled.');
  else if (result === 'partly-done') console.log('Those of the requests that were in the queue are cancelled.');
  else throw new CommandError(`Nothing was cancelled: ${WHY_NOT_CANCELLED[result]}.`);
}

/** Calling a prearranged group would start a call if there were none, so we wait to be invited as a late entrant. */
async function runningCall(client: Client, name: string): Promise<Call> {
  const { group, type } = await tuneTo(client, name);
  if (type === 'chat') return client.call(group, { type });
  const invited = new Promise<Call>((resolve) => {
    const consider = (call: Call): void => {
      if (call.group === group && call.info.type !== 'broadcast') resolve(call);
    };
    client.on('call', consider).calls.forEach(consider);
  });
  return within(INVITATION_LIMIT_MS, `No call is running in ${group}.`, invited);
}
