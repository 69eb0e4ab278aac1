import type { SystemStatus } from '@mcptt/contracts';
import type { AdminApi } from '@mcptt/stack';
import { sleep, systemClock } from '@mcptt/time';
import { ms } from '../figures.js';
import type { Drops } from '../generator/strain.js';
import { type Measurement, type Moment, Recording } from '../measure/recording.js';
import type { LoadOptions } from '../options.js';
import type { Cast, Member } from '../script/cast.js';
import { Script } from '../script/script.js';
import { until } from '../waiting.js';
import type { Collection, Enrolment } from './orders.js';
import type { Tenancy } from './tenancy.js';
import type { Troupe } from './troupe.js';

/** After the script's end, this long is left for what is under way. */
const OVERTIME_MS = 30_000;
const COLLECT_MS = 250;
const MAX_MOMENTS = 300;
const PROGRESS_MS = 5000;
/** Bursts of one script. */
const MAX_BURSTS = 2 ** 24;

export interface StageParts {
  api: AdminApi;
  tenancy: Tenancy;
  troupe: Troupe;
  options: LoadOptions;
  line: Pick<Enrolment, 'servers' | 'transport' | 'ca' | 'radio'>;
  signal: AbortSignal;
  say: (line: string) => void;
}

/** What a scenario can do with the system and the generator. Each step gives way to an interruption. */
export class Stage {
  readonly say: StageParts['say'];
  #scripts = 0;
  #enrolled = 0;

  constructor(private readonly parts: StageParts) {
    this.say = parts.say;
  }

  status(): Promise<SystemStatus> {
    return this.#unlessInterrupted(this.parts.api.status());
  }

  async setUp({ fleet, organisation }: Cast): Promise<void> {
    this.say(
      `Adding the organisation ${organisation}, with ${fleet.users.length} users in ${fleet.groups.length} groups.`,
    );
    const { encrypted } = this.parts.options;
    const groups = fleet.groups.map((group) => (encrypted ? { ...group, encrypted } : group));
    await this.parts.tenancy.create({ ...fleet, groups });
    this.parts.signal.throwIfAborted();
  }

  async enrol(members: readonly Member[]): Promise<void> {
    const { tenancy, troupe, options, line } = this.parts;
    this.say(`Switching ${members.length} handsets on.`);
    const tokens = await this.#unlessInterrupted(tenancy.tokensOf(members.map(({ id }) => id)));
    const enrolled = members.map((member) => ({
      ...member,
      token: tokens.get(member.id) ?? '',
      seed: options.seed + 7919 * ++this.#enrolled,
    }));
    await this.#unlessInterrupted(troupe.enrol({ ...line, members: enrolled, loss: options.loss }));
    // For the last reports of who hears which bearer.
    await this.wait(500);
  }

  switchOff(members: readonly Member[]): Promise<void> {
    return this.#unlessInterrupted(this.parts.troupe.switchOff(members));
  }

  /** Ends the calls, logs everybody off and removes the organisation. */
  async clear(): Promise<void> {
    await this.endCalls();
    await this.#unlessInterrupted(this.parts.troupe.switchOff());
    await this.parts.tenancy.remove();
  }

  async endCalls(): Promise<void> {
    await this.#unlessInterrupted(
      until('the calls had ended', async () => (await this.parts.tenancy.endCalls()) === 0),
    );
    // Listeners on a bearer learn of it a little later.
    await this.wait(1000);
  }

  wait(delayMs: number): Promise<void> {
    return this.#unlessInterrupted(sleep(delayMs));
  }

  /** Plays what `write` puts into a script for the time of the warm-up, and throws the figures away. */
  async warmUp(write: (script: Script) => void): Promise<void> {
    const { warmUp, seed } = this.parts.options;
    if (warmUp === 0) return;
    await this.play('Warming up', write, warmUp, ~seed);
    await this.endCalls();
  }

  async play(
    title: string,
    write: (script: Script) => void,
    seconds = this.parts.options.duration,
    seed = this.parts.options.seed,
  ): Promise<Measurement> {
    const { troupe, api } = this.parts;
    const script = new Script(seconds * 1000, seed, (this.#scripts++ * MAX_BURSTS) % 2 ** 32);
    write(script);
    const before = await this.#drops();
    const recording = new Recording(
      troupe.links.map(({ host }) => host),
      await this.status(),
    );
    const startsAt = await this.#unlessInterrupted(troupe.perform(script));
    const elapsed = (): number => systemClock.now() - startsAt;
    await this.wait(-elapsed() - COLLECT_MS / 5);
    // What came before the script is not its doing.
    await this.#collect(false);

    const momentMs = Math.max(script.durationMs / MAX_MOMENTS, 1000);
    const mark = async (): Promise<Moment> => {
      const second = elapsed() / 1000;
      return recording.mark(second, await this.#unlessInterrupted(api.status().catch(() => undefined)));
    };
    for (
      let [isBusy, markAt, sayAt] = [true, momentMs, PROGRESS_MS];
      isBusy && elapsed() < script.durationMs + OVERTIME_MS;
    ) {
      await this.wait(elapsed() < script.durationMs ? Math.min(markAt, script.durationMs) - elapsed() : COLLECT_MS);
      const collections = await this.#collect(false);
      recording.add(collections);
      isBusy = collections.some((collection) => collection.isBusy) || elapsed() < script.durationMs;
      if (!isBusy || elapsed() < markAt - 1) continue;
      const moment = await mark();
      markAt = (Math.floor(elapsed() / momentMs) + 1) * momentMs;
      if (elapsed() < sayAt) continue;
      this.say(`${title}, ${moment.second.toFixed(0)} of ${seconds} s: ${progressOf(recording, moment)}`);
      sayAt += Math.max(PROGRESS_MS, script.durationMs / 60);
    }
    recording.add(await this.#collect(true));
    recording.tally.missUnheard(script.audiences);
    const { second } = await mark();
    return recording.finish(second, { before, after: await this.#drops() });
  }

  #collect(isLast: boolean): Promise<Collection[]> {
    return this.#unlessInterrupted(Promise.all(this.parts.troupe.links.map((link) => link.ask('collect', isLast))));
  }

  #drops(): Promise<(Drops | undefined)[]> {
    return this.#unlessInterrupted(Promise.all(this.parts.troupe.links.map((link) => link.ask('drops', null))));
  }

  #unlessInterrupted<Result>(work: Promise<Result>): Promise<Result> {
    const { signal } = this.parts;
    return new Promise((resolve, reject) => {
      const abort = (): void => reject(signal.reason as Error);
      if (signal.aborted) abort();
      signal.addEventListener('abort', abort);
      work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
    });
  }
}

function progressOf({ tally }: Recording, { calls, cpu: { generator = 0, ...services } }: Moment): string {
  const times = (['access', 'mouth-to-ear', 'late-entry', 'registration'] as const).flatMap((measure) => {
    const p95 = tally.timesOf(measure).percentile(0.95);
    return p95 === undefined ? [] : `${measure.replaceAll('-', ' ')} ${ms(p95)}`;
  });
  const cores = Object.values(services).reduce((sum, share) => sum + share, 0);
  const load = `servers ${cores.toFixed(2)} and generator ${generator.toFixed(2)} cores`;
  return [`${calls ?? '?'} calls`, ...(times.length > 0 ? [`95% within: ${times.join(', ')}`] : []), load].join('; ');
}
