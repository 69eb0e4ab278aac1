import { createWriteStream } from 'node:fs';
import { sleep } from '@mcptt/time';
import type { LoggerService } from '@nestjs/common';
import { type Logger, pino } from 'pino';
import { traceFields } from './telemetry/tracing.js';

type Fields = Record<string, unknown>;

/** While this much is waiting to be written, further lines are dropped. */
const MAX_UNWRITTEN_OCTETS = 4 << 20;
const FLUSH_LIMIT_MS = 1000;

/**
 * Asynchronous, so that a slow disk cannot hold up a call. pino's own destination would do that too, but at exit it
 * retries for ever if the reader has gone.
 */
const output = createWriteStream('', { fd: 1, autoClose: false }).on('error', () => undefined);

function write(line: string): void {
  if (output.writable && output.writableLength < MAX_UNWRITTEN_OCTETS) output.write(line);
}

/** Ends the process once its last lines are out. */
export async function exitAfterLogging(code: number): Promise<never> {
  await Promise.race([new Promise((resolve) => output.end(resolve)), sleep(FLUSH_LIMIT_MS)]);
  return process.exit(code);
}

/** JSON lines on standard output. Those written in a trace name it, and its call. */
export class Log {
  readonly #pino: Logger;
  #errors = 0;

  constructor(base: Fields, level = 'info') {
    const formatters = { level: (label: string) => ({ level: label }) };
    this.#pino = pino(
      { base, level, formatters, mixin: traceFields, timestamp: pino.stdTimeFunctions.isoTime },
      { write },
    );
  }

  get errorCount(): number {
    return this.#errors;
  }

  debug(message: string, fields: Fields = {}): void {
    this.#pino.debug(fields, message);
  }

  info(message: string, fields: Fields = {}): void {
    this.#pino.info(fields, message);
  }

  warn(message: string, fields: Fields = {}): void {
    this.#pino.warn(fields, message);
  }

  error(message: string, err?: unknown, fields: Fields = {}): void {
    this.#errors++;
    this.#pino.error({ ...fields, err }, message);
  }

  /** Nest's own messages. Its account of what it has wired up is only of use when debugging. */
  forNest(): LoggerService {
    return {
      log: (message: unknown) => {
        this.debug(String(message));
      },
      warn: (message: unknown) => {
        this.warn(String(message));
      },
      error: (message: unknown, stack: unknown) => {
        // Nest throws such an error on to whoever started it, who knows better how to say it.
        if (message instanceof Error) this.debug(message.message);
        else this.error(String(message), stack);
      },
    };
  }
}
