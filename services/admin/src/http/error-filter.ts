import { BusError, type Log, messageOf, type Redis } from '@mcptt/platform';
import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException } from '@nestjs/common';
import type { FastifyReply } from 'fastify';

/** Every error leaves the API as `{ statusCode, message }`, with a message that names the cause. */
@Catch()
export class ErrorFilter implements ExceptionFilter {
  constructor(
    private readonly log: Log,
    private readonly redis: Redis,
  ) {}

  catch(error: unknown, host: ArgumentsHost): void {
    const [statusCode, message] = this.#describe(error);
    void host.switchToHttp().getResponse<FastifyReply>().code(statusCode).send({ statusCode, message });
  }

  #describe(error: unknown): [number, string] {
    const message = messageOf(error);
    if (error instanceof HttpException) return [error.getStatus(), message];
    // Fastify's own refusals, such as a body that is too large.
    const { statusCode } = error as { statusCode?: number };
    if (statusCode !== undefined && statusCode < 500) return [statusCode, message];
    if (error instanceof BusError) return [503, message];
    if (this.redis.status !== 'ready' || message === 'Command timed out') return [503, 'Redis is out of reach.'];
    this.log.error('A request failed.', error);
    return [500, message];
  }
}
