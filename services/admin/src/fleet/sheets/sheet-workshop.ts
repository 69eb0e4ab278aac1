import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { ImportFile, SheetFormat, UserRow } from '@mcptt/fleet/sheets';
import { BadRequestException, HttpException, HttpStatus, Injectable, PayloadTooLargeException } from '@nestjs/common';
import type { SheetJob, SheetOutcome } from './sheet-worker.js';

/** With the one that is under way. Each holds its file in memory. */
const MAX_JOBS = 4;
const TIME_LIMIT_MS = 120_000;
/** Enough for a workbook of the largest fleet. */
const HEAP_MEGABYTES = 192;

/**
 * Reads and writes files in a thread of their own, one at a time. So the API goes on answering, and a file that takes
 * too much memory or time ends only its thread.
 */
@Injectable()
export class SheetWorkshop {
  #jobs = 0;
  #previous: Promise<unknown> = Promise.resolve();

  read(content: Uint8Array, file: string, sheet: string | undefined): Promise<ImportFile> {
    return this.#enqueue({ do: 'read', content, file, sheet });
  }

  write(users: UserRow[], format: SheetFormat): Promise<Uint8Array> {
    return this.#enqueue({ do: 'write', users, format });
  }

  async #enqueue<Result>(job: SheetJob): Promise<Result> {
    if (this.#jobs >= MAX_JOBS)
      throw new HttpException('Other imports and exports are under way; try again soon.', HttpStatus.TOO_MANY_REQUESTS);
    this.#jobs++;
    const done = this.#previous.then(() => run<Result>(job)).finally(() => this.#jobs--);
    this.#previous = done.catch(() => undefined).then(() => undefined);
    return done;
  }
}

async function run<Result>(job: SheetJob): Promise<Result> {
  const worker = new Worker(new URL('./sheet-worker.js', import.meta.url), {
    workerData: job,
    resourceLimits: { maxOldGenerationSizeMb: HEAP_MEGABYTES },
  });
  try {
    const signal = AbortSignal.timeout(TIME_LIMIT_MS);
    const [outcome] = (await once(worker, 'message', { signal })) as [SheetOutcome<Result>];
    if ('refusal' in outcome) throw new BadRequestException(outcome.refusal);
    return outcome.result;
  } catch (error) {
    const { code = '' } = error as { code?: string };
    const excess = { ERR_WORKER_OUT_OF_MEMORY: `${HEAP_MEGABYTES} MB`, ABORT_ERR: `${TIME_LIMIT_MS / 1000} s` }[code];
    if (!excess) throw error;
    throw new PayloadTooLargeException(`The file takes more than ${excess}; leave out other sheets and columns.`);
  } finally {
    await worker.terminate();
  }
}
