import type { LoggerService } from '@nestjs/common';
import { type Logger, pino } from 'pino';

type Fields = Record<string, unknown>;

/** JSON lines on standard output. */
export class Log {
  readonly #pino: Logger;

  constructor(base: Fields, level = 'info') {
    const formatters = { level: (label: string) => ({ level: label }) };
    // Asynchronous, so that a slow disk cannot hold up a call; past the bound, lines are dropped.
    const output = pino.destination({ sync: false, maxLength: 4 << 20 });
    this.#pino = pino({ base, level, formatters, timestamp: pino.stdTimeFunctions.isoTime }, output);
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
