import { BusError, countRefusal, isRedisOutage, type Log, messageOf, type Redis } from '@mcptt/platform';
import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { isFromSystemAdministrator } from '../access/request-scope.js';

/** Every error leaves the API as `{ statusCode, message }`, with a message that names the cause. */
@Catch()
export class ErrorFilter implements ExceptionFilter {
  constructor(
    private readonly log: Log,
    private readonly redis: Redis,
  ) {}

  catch(error: unknown, host: ArgumentsHost): void {
    const http = host.switchToHttp();
    const request = http.getRequest<FastifyRequest>();
    const [statusCode, cause] = this.#describe(error, request);
    // The words of a failure come from code that knows nothing of scopes, and could name anybody.
    const isWithheld = statusCode >= 500 && !isFromSystemAdministrator(request);
    const message = isWithheld ? 'A part of the system has failed or is out of reach.' : cause;
    const reply = http.getResponse<FastifyReply>();
    if (statusCode === 401) void reply.header('WWW-Authenticate', 'Bearer');
    void reply.code(statusCode).send({ statusCode, message });
  }

  #describe(error: unknown, { routeOptions }: FastifyRequest): [number, string] {
    const message = messageOf(error);
    const { statusCode = error instanceof HttpException ? error.getStatus() : undefined } = error as {
      statusCode?: number;
    };
    if (statusCode === 413) countRefusal('message-size');
    if (message === 'Request body is too large') return [413, `The body is over ${routeOptions.bodyLimit} octets.`];
    if (error instanceof HttpException) return [error.getStatus(), message];
    // Fastify's own refusals.
    if (statusCode !== undefined && statusCode < 500) return [statusCode, message];
    if (error instanceof BusError) return [503, message];
    if (this.redis.status !== 'ready' || isRedisOutage(error)) return [503, 'Redis is out of reach.'];
    this.log.error('A request failed.', error);
    return [500, message];
  }
}
