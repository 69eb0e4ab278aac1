// What can be set for a run, by a flag or in a YAML file.
import { StackError } from '@mcptt/stack';
import { parse } from 'yaml';
import { z } from 'zod';

const number = (from: number, to: number, meaning: string): z.ZodNumber => {
  const error = `must be a number from ${from} to ${to}`;
  return z.number({ error }).min(from, { error }).max(to, { error }).describe(meaning);
};
const whole = (from: number, to: number, meaning: string): z.ZodNumber =>
  number(from, to, meaning).int({ error: 'must be a whole number' });

export const LoadOptions = z.strictObject({
  users: whole(4, 100_000, 'handsets in all'),
  calls: whole(0, 1000, 'groups that each have a call running'),
  largest: whole(0, 2400, 'listeners of the largest call; 0 for calls of one size'),
  broadcast: number(0, 100, "percent of each call's members who listen to a bearer"),
  encrypted: z
    .boolean({ error: 'must be true or false' })
    .optional()
    .describe('the groups are encrypted; it needs TLS'),
  loss: number(0, 50, 'percent of packets lost on bearers, at each listener'),
  duration: number(1, 21_600, 'seconds that are measured; in capacity, of each step'),
  warmUp: number(0, 600, 'seconds of the same load beforehand, which are not measured'),
  ramp: number(0, 600, 'seconds within which the calls start; at most a third of the run'),
  burst: number(0.5, 20, 'mean seconds of a talk burst'),
  pause: number(0.6, 60, 'mean seconds between bursts'),
  contention: number(0, 100, 'percent of bursts that are asked for while another is going on'),
  emergencies: number(0, 600, 'emergency calls a minute'),
  privateCalls: number(0, 6000, 'private calls a minute'),
  shortCalls: number(0, 6000, 'group calls of one burst a minute'),
  entries: number(0, 60_000, 'late entries a minute'),
  restarts: number(0, 60_000, 'handsets switched off and on a minute'),
  spread: number(0, 3600, 'seconds over which the handsets of a storm come back'),
  steps: whole(1, 50, 'in which capacity raises the load'),
  seed: whole(0, 2 ** 31, 'of the schedule and the losses'),
  processes: whole(1, 64, 'of the generator, in each pod; by default one and another for each 1,000 users'),
});
export type LoadOptions = z.infer<typeof LoadOptions>;

/** The burst is the mean of NIST's public-safety call logs. The rest is our choice. */
const USUAL: Omit<LoadOptions, 'processes'> = {
  users: 2000,
  calls: 36,
  largest: 0,
  broadcast: 50,
  loss: 0,
  duration: 60,
  warmUp: 30,
  ramp: 20,
  burst: 4.69,
  pause: 2,
  contention: 15,
  emergencies: 0,
  privateCalls: 0,
  shortCalls: 0,
  entries: 0,
  restarts: 0,
  spread: 0,
  steps: 8,
  seed: 1,
};

/** The later of `layers` wins. */
export function settle(pods: number, ...layers: Partial<LoadOptions>[]): LoadOptions {
  const options = layers.reduce<typeof USUAL>((settled, layer) => ({ ...settled, ...layer }), USUAL);
  return { processes: 1 + Math.min(Math.ceil(options.users / 1000 / pods), 7), ...options };
}

/** `nameOf` words a key as the user wrote it. */
export function checkOptions(given: unknown, nameOf: (key: string) => string): Partial<LoadOptions> {
  const { data, error } = LoadOptions.partial().safeParse(given);
  if (data) return data;
  const problems = error.issues.flatMap((issue) =>
    issue.code === 'unrecognized_keys'
      ? issue.keys.map((key) => `${nameOf(key)} is not an option.`)
      : `${nameOf(issue.path.join('.'))} ${issue.message}.`,
  );
  throw new StackError(problems.join('\n'));
}

export function readOptions(text: string, file: string): Partial<LoadOptions> {
  let document: unknown;
  try {
    document = parse(text) ?? {};
  } catch (error) {
    throw new StackError(`${file} is not YAML: ${(error as Error).message.split('\n')[0] ?? ''}`);
  }
  if (typeof document !== 'object' || Array.isArray(document))
    throw new StackError(`${file} must be a mapping, such as "users: 500".`);
  return checkOptions(document, (key) => `${file}: ${key}`);
}
