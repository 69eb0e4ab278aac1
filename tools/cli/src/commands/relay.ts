import type { Client, Relay } from '@mcptt/client';
import { Command } from 'commander';
import { wholeNumber } from '../arguments.js';
import { printWithTime } from '../commentary.js';
import { connectHandset, type HandsetOptions, withHandsetOptions } from '../handsets.js';
import { interruption } from '../interruption.js';
import { counted } from '../wording.js';

const REPORT_MS = { guests: 500, load: 5000 };

interface RelayOptions extends HandsetOptions {
  toNetwork?: boolean;
  betweenHandsets?: boolean;
  seconds?: number;
}

export function relayCommand(): Command {
  const relay = new Command('relay')
    .description("carry others' calls to the network, or further between handsets, until Ctrl-C")
    .argument('[groups...]', "by default those of the user's profile")
    .option('--to-network', 'be a UE-to-network relay; by default it is each kind that the profile allows')
    .option('--between-handsets', 'be a UE-to-UE relay')
    .option('--seconds <n>', 'stop after this long', wholeNumber(1, 604_800));
  return withHandsetOptions(relay).action(async (groups: string[], options: RelayOptions) => {
    const client = await connectHandset({ ...options, needsProfile: true }, { say: printWithTime });
    await serve(client, groups, options).finally(() => client.close());
  });
}

async function serve(client: Client, groups: string[], options: RelayOptions): Promise<void> {
  const { toNetwork = false, betweenHandsets = false, seconds } = options;
  const relay = client.relay({
    groups: groups.length > 0 ? groups : undefined,
    ...((toNetwork || betweenHandsets) && { toNetwork, betweenHandsets }),
  });
  const done = new Promise<void>((resolve, reject) => {
    client.on('closed', (error) => error && reject(error));
    void interruption().then(resolve);
    if (seconds) setTimeout(resolve, seconds * 1000).unref();
  });
  const kinds = [relay.toNetwork && 'to the network', relay.betweenHandsets && 'between handsets'].filter(Boolean);
  const carried = [relay.groups.join(', '), 'private calls'].filter(Boolean).join(' and ');
  printWithTime(`${client.user} is relaying ${carried} ${kinds.join(' and ')}.`);

  const reporters = [
    printChanges(() => whoIsBehind(relay), REPORT_MS.guests),
    printChanges(() => `So far: ${loadOf(relay)}.`, REPORT_MS.load),
  ];
  await done.finally(() => reporters.forEach(clearInterval));
  printWithTime(`In all: ${loadOf(relay)}.`);
}

function printChanges(report: () => string, everyMs: number): NodeJS.Timeout {
  let told = report();
  return setInterval(() => {
    if (told !== report()) printWithTime((told = report()));
  }, everyMs);
}

function whoIsBehind({ toNetwork }: Relay): string {
  if (!toNetwork?.isAdvertising) return 'This relay has no network to offer.';
  return `Behind this relay: ${toNetwork.handsets.join(', ') || 'nobody'}.`;
}

function loadOf({ betweenHandsets, repeated, toNetwork }: Relay): string {
  const parts = betweenHandsets ? [`${counted(repeated, 'packet')} repeated between handsets`] : [];
  if (toNetwork) {
    const { up, down, multicast, spared, refused } = toNetwork;
    parts.push(`${counted(up, 'packet')} to the network, and ${down + multicast} from it`);
    if (spared > 0) parts.push(`${spared} spared by sending one copy for all`);
    if (refused > 0) parts.push(`${counted(refused, 'request')} refused`);
  }
  return parts.join('; ');
}
