import { writeFile } from 'node:fs/promises';
import { cpus, release } from 'node:os';
import { McpttError } from '@mcptt/client';
import { StackError } from '@mcptt/stack';
import { Command, InvalidArgumentError, Option } from 'commander';
import { type LoadFlags, optionsIn, publish, withLoadFlags } from './command.js';
import { registrationCost } from './costs/registration-cost.js';
import { telemetryCost } from './costs/telemetry-cost.js';
import { failover } from './failover/failover.js';
import { type FaultName, FAULTS } from './failover/faults.js';
import { fanout } from './fanout/fanout.js';
import { grant } from './grant/grant.js';
import { importing } from './import/import.js';
import { offNetwork } from './off-network/off-network.js';
import { paging } from './paging/paging.js';
import { type ScenarioName, SCENARIOS } from './scenarios/index.js';
import { systemCall } from './system-call/system-call.js';
import { transcoding } from './transcoding/transcoding.js';
import { type Result, Workbench } from './workbench.js';

const MACHINE = `${cpus().length} x ${cpus()[0]?.model.trim() ?? 'CPU'}, ${process.platform} ${release()}, Node ${process.versions.node}`;

const FAULT_NAMES = Object.keys(FAULTS) as FaultName[];

function upTo(most: number): (text: string) => number {
  return (text) => {
    if (/^[1-9]\d*$/.test(text) && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from 1 to ${most}.`);
  };
}

const program = new Command('bench').description(
  'Each scenario starts its own stack, and exits with 1 if a limit is missed.',
);

function onWorkbench<Outcome>(work: (bench: Workbench) => Promise<Outcome>): Promise<Outcome> {
  const bench = new Workbench();
  for (const signal of ['SIGINT', 'SIGTERM'])
    process.once(signal, () => void bench.clear().then(() => process.exit(1)));
  return work(bench).finally(() => bench.clear());
}

function scenario(name: string, run: (bench: Workbench, options: never) => Promise<Result>): Command {
  return program
    .command(name)
    .option('--json <file>', 'also write the figures here')
    .action(async (options: { json?: string }) => {
      const { text, passed, figures } = await onWorkbench((bench) => run(bench, options as never));
      console.log(`${text}\n${MACHINE}`);
      if (options.json)
        await writeFile(
          options.json,
          `${JSON.stringify({ scenario: name, passed, machine: MACHINE, ...figures }, null, 2)}\n`,
        );
      process.exitCode = passed ? 0 : 1;
    });
}

for (const [name, { summary }] of Object.entries(SCENARIOS))
  withLoadFlags(program.command(name).description(summary)).action(async (flags: LoadFlags) => {
    const options = await optionsIn(flags);
    await publish(
      await onWorkbench(async (bench) =>
        bench.load(await bench.startStack({ tls: options.encrypted }), name as ScenarioName, options),
      ),
      flags,
    );
    console.log(MACHINE);
  });

scenario('failover', failover)
  .description('every process killed or paused in mid-burst: frames lost, the time to the next answer, calls dropped')
  .addOption(new Option('--faults <name...>', 'only these').choices(FAULT_NAMES).default(FAULT_NAMES, 'all'))
  .option('--rounds <n>', 'of each fault', upTo(100), 4)
  .option('--calls <n>', 'of eight handsets each', upTo(200), 16);
scenario('fanout', fanout)
  .description('CPU per delivered packet: a bare sendmmsg loop, rtpengine and media-edge')
  .option('--listeners <n>', 'of the one talker', upTo(2000), 500)
  .option('--encrypted', "media-edge's call is encrypted; the other two relay clear frames as ever")
  .option('--rounds <n>', 'for each of the three, after one to warm up', upTo(100), 15)
  .option('--seconds <n>', 'of speech in a round', upTo(60), 2);

scenario('transcoding', transcoding)
  .description("the delay of transcoded frames, and the transcoder's CPU with few listeners and with many")
  .option('--listeners <n>', 'of the large call', upTo(2000), 400)
  .option('--rounds <n>', 'after one to warm up', upTo(100), 5)
  .option('--seconds <n>', 'of speech in a burst', upTo(60), 2);

scenario('grant', grant)
  .description('the time of a floor grant on a quiet stack, beside a bare echo over the same path')
  .option('--listeners <n>', 'of the large call', upTo(2000), 500)
  .option('--rounds <n>', 'after the warm-up', upTo(2000), 100);

scenario('registration-cost', registrationCost)
  .description('CPU per registration, with a fleet and with a tenth of it')
  .option('--users <n>', 'of the whole fleet', upTo(38_000), 20_000);

scenario('import', importing)
  .description('the time to import a sheet and a tenth of it, and the KPIs of calls that run meanwhile')
  .option('--users <n>', 'of the large sheet', upTo(190_000), 100_000)
  .option('--rounds <n>', 'for each size and format, after one to warm up', upTo(20), 3)
  .option('--seconds <n>', 'that the calls are measured, alone and beside imports', upTo(600), 40);

scenario('telemetry-cost', telemetryCost)
  .description('CPU under incident with telemetry off, on, and with the collector down')
  .option('--rounds <n>', 'of all three', upTo(10), 2)
  .option('--seconds <n>', 'that each is measured', upTo(600), 45);

scenario('system-call', systemCall)
  .description('a system call to a crowd in one cell, by broadcast and by unicast')
  .option('--listeners <n>', 'in the cell', upTo(5000), 2000)
  .option('--rounds <n>', 'by broadcast, after one to warm up', upTo(40), 10)
  .option('--loss <percent>', 'on the bearer, at each listener', upTo(50), 10)
  .option('--processes <n>', 'that the listeners are spread over', upTo(64), 2);

scenario('paging', paging)
  .description('private calls to idle handsets, with and without application paging')
  .option('--calls <n>', 'for each of the three ways to page', upTo(10_000), 400)
  .option('--seed <n>', 'of the arrivals and the paging occasions', upTo(2 ** 31), 1);

scenario('off-network', offNetwork)
  .description('calls with no network and through relays: access, mouth to ear, and two talkers at once under loss')
  .option('--bursts <n>', 'of each team, after six to warm up', upTo(10_000), 120)
  .option('--trials <n>', 'of contention, for each way, loss and kind of press', upTo(20_000), 500)
  .option('--seed <n>', 'of the contention', upTo(2 ** 31), 1);

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof StackError || error instanceof McpttError ? error.message : error);
  process.exitCode = 1;
}
