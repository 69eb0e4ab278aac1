// What specs import as `#fuzz`. Under `npm test` each property has a fixed seed and a few hundred inputs. Under
// `npm run fuzz` it runs for a given time, and each input is also held to a limit on time and memory.
import { appendFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { damaged } from './damage.js';

export { damaged };

const QUICK = { seed: 24_379, runs: 300 };
const LIMITS = { cpuMs: 250, megabytes: 256 };
/** Set by run.js. */
const long = process.env.MCPTT_FUZZ && JSON.parse(process.env.MCPTT_FUZZ);

function usage() {
  const { user, system } = process.threadCpuUsage();
  return { cpuMs: (user + system) / 1000, megabytes: process.resourceUsage().maxRSS / 1024 };
}

function withinLimits(predicate, limits) {
  return async (input) => {
    const before = usage();
    await predicate(input);
    const after = usage();
    for (const [what, limit] of Object.entries(limits))
      if (after[what] - before[what] > limit)
        throw new Error(`One input took ${Math.round(after[what] - before[what])} ${what}; the limit is ${limit}.`);
  };
}

/** A flood is shown as its piece and a count. */
function shown(input) {
  const text = ArrayBuffer.isView(input)
    ? Buffer.from(input).toString('hex')
    : inspect(input, { depth: 8, maxStringLength: null, breakLength: Infinity, compact: true });
  const short = text.replace(/(.{1,200}?)\1{20,}/gs, (all, piece) => `«${piece} × ${all.length / piece.length}»`);
  return short.slice(0, 4000);
}

async function check(name, inputs, predicate, { runs = QUICK.runs, cpuMs = LIMITS.cpuMs }) {
  const report = (entry) => long && appendFileSync(long.report, `${JSON.stringify({ name, ...entry })}\n`);
  report({});
  const parameters = long
    ? { seed: long.seed, path: long.path, numRuns: long.path ? 1 : 1e9, interruptAfterTimeLimit: 1000 * long.seconds }
    : { seed: QUICK.seed, numRuns: runs };
  const attempt = async (input) => void (await predicate(input));
  const result = await fc.check(
    fc.asyncProperty(inputs, long ? withinLimits(attempt, { ...LIMITS, cpuMs }) : attempt),
    parameters,
  );
  report({ inputs: result.numRuns, path: result.counterexamplePath });
  if (!result.counterexample) return;
  const { errorInstance: error, counterexample } = result;
  throw new Error(`With the input ${shown(counterexample[0])}\n${String(error?.stack ?? error).slice(0, 3000)}`);
}

/**
 * A test that `predicate` throws for none of the `inputs`. What it returns is collected, and each of `outcomes` has to
 * be among that, which shows that the inputs reach what they are meant to. `runs` is the number of quick
 * inputs, and `cpuMs` raises the limit for a parser that is slow on any long input.
 */
export function fuzz(name, inputs, predicate, { outcomes = [], ...options } = {}) {
  const run = async () => {
    const unseen = new Set(outcomes);
    await check(name, inputs, async (input) => unseen.delete(await predicate(input)), options);
    if (!long?.path) expect([...unseen]).toEqual([]);
  };
  test(`fuzz: ${name}`, run, long ? 2 ** 31 - 1 : undefined);
}

/**
 * A test that `parse` reads damaged samples or refuses them, by giving undefined or by throwing its own `error`. It may
 * assert more about what it has read. See `damaged` for `samples` and `words`.
 */
export function fuzzParser(name, { samples, words, parse, error, ...options }) {
  const outcomeOf = async (input) => {
    try {
      return (await parse(input)) === undefined ? 'ignored' : 'read';
    } catch (thrown) {
      if (error && thrown instanceof error) return 'refused';
      throw thrown;
    }
  };
  fuzz(name, damaged(samples, words, 'cpuMs' in options), outcomeOf, {
    ...options,
    outcomes: error ? ['read', 'refused'] : ['read'],
  });
}
