import {
  joinLoad,
  type LoadFlags,
  optionsIn,
  type Pods,
  publish,
  runLoad,
  type ScenarioName,
  SCENARIOS,
  withLoadFlags,
} from '@mcptt/load';
import { StateDirectory } from '@mcptt/stack';
import { Argument, Command, Option } from 'commander';
import { idList, wholeNumber } from '../arguments.js';
import { CommandError } from '../errors.js';
import { type HandsetOptions } from '../handsets.js';
import { interruption } from '../interruption.js';
import { apiOf, type ApiOptions, transportOption, venueOf, withApiOptions } from '../targets.js';

interface Flags extends ApiOptions, LoadFlags, Pick<HandsetOptions, 'transport'> {
  server?: string[];
  radio?: string | false;
  pods: number;
  pod: number;
  lead?: string;
}

export function loadCommand(): Command {
  const scenarios = Object.entries(SCENARIOS).map(([name, { summary }]) => `  ${name.padEnd(20)}${summary}`);
  const command = new Command('load')
    .description('put a system under load with test users of its own, and judge its KPIs')
    .addArgument(new Argument('<scenario>').choices(Object.keys(SCENARIOS)))
    .addHelpText(
      'after',
      `\nScenarios:\n${scenarios.join('\n')}\n\nIt exits with 1 if a limit is missed, and with 2 if the generator was the bottleneck.`,
    );
  withApiOptions(command)
    .option('--server <host:port>', 'SIP edges; by default the addresses that they advertise', idList)
    .addOption(transportOption())
    .option('--radio <host:port>', "the radio emulator, for listeners on bearers; by default the running stack's")
    .option('--no-radio', 'let everybody listen by unicast');
  return withLoadFlags(command)
    .option('--pods <n>', 'that share the run, each started with the same options', wholeNumber(1, 64), 1)
    .addOption(
      new Option('--pod <index>', 'which of them this is; 0 leads')
        .env('JOB_COMPLETION_INDEX')
        .argParser(wholeNumber(0, 63))
        .default(0),
    )
    .option('--lead <host:port>', 'where pod 0 listens for the others')
    .action(load);
}

async function load(scenario: ScenarioName, flags: Flags): Promise<void> {
  const [options, pods] = [await optionsIn(flags), podsOf(flags)];
  if (pods && flags.pod > 0) return joinLoad({ scenario, options, pods });

  const usual = flags.url === undefined ? venueOf(new StateDirectory(flags.state).readManifest()).air : undefined;
  const radio = flags.radio === false ? undefined : (flags.radio ?? usual);
  const interrupted = new AbortController();
  void interruption().then(() => {
    console.error('Removing the test users.');
    interrupted.abort(new CommandError('Interrupted.'));
  });
  const { server: servers, transport } = flags;
  const target = { api: apiOf(flags), servers, transport, ca: transport === 'tls' ? flags.ca : undefined, radio };
  await publish(
    await runLoad({ scenario, target, options, pods, signal: interrupted.signal, say: console.error }),
    flags,
  );
}

function podsOf({ pods: count, pod, lead = '', token: secret }: Flags): Pods | undefined {
  if (pod >= count) throw new CommandError(`Of ${count} pods, the last is number ${count - 1}.`);
  if (count === 1) return undefined;
  const [, host, port] = /^\[?(.+?)\]?:(\d{1,5})$/.exec(lead) ?? [];
  if (!host || !(Number(port) >= 1 && Number(port) <= 65_535) || secret === undefined)
    throw new CommandError('Several pods need --lead as host:port, and --token or MCPTT_ADMIN_TOKEN.');
  return { count, host, port: Number(port), secret };
}
