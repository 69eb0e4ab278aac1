// `npm run fuzz`: the fuzz tests of `npm test`, one after another in one process, with a new seed and for longer.
import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { globSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';

const HEAP_MB = 1024;
/** Beyond a property's own time. A parser that never returns cannot be stopped from inside. */
const PATIENCE_MS = 120_000;

function wholeNumber(text) {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError('It must be a whole number from 1 to 999999999.');
  return Number(text);
}

const { seconds, seed, only, path } = new Command('npm run fuzz --')
  .option('--seconds <n>', 'for each property', wholeNumber, 8)
  .option('--seed <n>', 'the same seed gives the same inputs', wholeNumber, randomInt(1, 1e9))
  .option('--only <text>', 'the properties whose names start with this', '')
  .option('--path <path>', 'with --seed and --only: the one input that a failure has named')
  .parse()
  .opts();

const directory = mkdtempSync(join(tmpdir(), 'mcptt-fuzz-'));
process.once('exit', () => rmSync(directory, { recursive: true }));
const report = join(directory, 'report');
writeFileSync(report, '');
const specs = globSync('{libs,services,tools}/*/src/**/*.spec.ts').filter((file) =>
  readFileSync(file, 'utf8').includes("from '#fuzz'"),
);

console.log(`Seed ${seed}, ${seconds} s for each property.`);
const jest = spawn(
  process.execPath,
  [
    ...['--experimental-vm-modules', '--disable-warning=ExperimentalWarning', `--max-old-space-size=${HEAP_MB}`],
    ...['node_modules/jest/bin/jest.js', '--runInBand', '--reporters=default', '--verbose=false'],
    ...['--testNamePattern', `fuzz: ${only.replace(/\W/g, '\\$&')}`, '--runTestsByPath', ...specs],
  ],
  { stdio: 'inherit', env: { ...process.env, MCPTT_FUZZ: JSON.stringify({ seed, seconds, path, report }) } },
);
const watchdog = setInterval(() => {
  if (Date.now() - statSync(report).mtimeMs > 1000 * seconds + PATIENCE_MS) jest.kill('SIGKILL');
}, 1000);
const [code] = await once(jest, 'exit');
clearInterval(watchdog);

// Each property has a line when it starts, and another when it ends.
const lines = readFileSync(report, 'utf8').split('\n').filter(Boolean);
const results = [...new Map(lines.map((line) => JSON.parse(line)).map((entry) => [entry.name, entry])).values()];
const findings = results.filter((result) => result.inputs === undefined || result.path);
for (const { name, inputs = 'hung or crashed' } of results) console.log(`${String(inputs).padStart(10)}  ${name}`);
const total = results.reduce((sum, { inputs = 0 }) => sum + inputs, 0);
console.log(`${results.length} properties, ${total} inputs, ${findings.length} findings, with seed ${seed}.`);
for (const { name, path: found } of findings)
  console.log(`npm run fuzz -- --seed ${seed} --only "${name}" ${found ? `--path ${found}` : `--seconds ${seconds}`}`);
process.exitCode = code === 0 && results.length > 0 ? 0 : 1;
