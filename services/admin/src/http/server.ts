import { Server as TlsServer } from 'node:tls';
import { problemsOf } from '@mcptt/fleet';
import { binding, Certificate, HTTP_LIMITS, Log, Redis, Telemetry } from '@mcptt/platform';
import {
  BadRequestException,
  type DynamicModule,
  type NestApplicationOptions,
  StandardSchemaValidationPipe,
} from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import type { FastifyInstance } from 'fastify';
import type { z } from 'zod';
import { Authenticator } from '../access/authenticator.js';
import { requireToken } from '../access/request-scope.js';
import { BACKUP_TYPE } from '../backup/backup-file.js';
import { CONSOLE, serveConsole } from '../console/pages.js';
import { FleetRefusal } from '../fleet/refusal.js';
import { IMPORT_ROUTE } from '../fleet/sheets/sheets.controller.js';
import type { Settings } from '../settings.js';
import { DOCS, OPENAPI, serveDocs } from './docs.js';
import { ErrorFilter } from './error-filter.js';
import { limitRequests, MAX_BODY_OCTETS } from './limits.js';

const MAX_PARAMETER_LENGTH = 256;

export async function serveHttp(
  root: DynamicModule,
  options: NestApplicationOptions,
  settings: Settings,
  log: Log,
): Promise<NestFastifyApplication> {
  const certificate = await Certificate.load(settings, log);
  const adapter = new FastifyAdapter({
    ...(certificate ? { https: { ...certificate.options, ...HTTP_LIMITS } } : { http: HTTP_LIMITS }),
    bodyLimit: MAX_BODY_OCTETS.entry,
    requestTimeout: 60_000,
    routerOptions: { maxParamLength: MAX_PARAMETER_LENGTH },
  });
  const app = await NestFactory.create<NestFastifyApplication>(root, adapter, { ...options, bodyParser: false });
  const fastify = adapter.getInstance<FastifyInstance>();
  if (fastify.server instanceof TlsServer) certificate?.serve(fastify.server);
  requireToken(
    fastify,
    app.get(Authenticator),
    (route) => route === '/' || route === OPENAPI || route.startsWith(DOCS) || route.startsWith(CONSOLE),
  );
  limitRequests(fastify);
  fastify.get('/', ({ headers }, reply) =>
    reply.redirect(headers.accept?.includes('text/html') ? `${CONSOLE}/` : DOCS),
  );
  await serveConsole(fastify, settings);
  readBodiesAsJson(fastify);
  // A backup is read as it comes, and has limits of its own.
  fastify.addContentTypeParser(BACKUP_TYPE, (_request, body, done) => done(null, body));
  countResponses(fastify, app.get(Telemetry));
  app.useGlobalFilters(new ErrorFilter(log, app.get(Redis)));
  app.useGlobalPipes(
    new StandardSchemaValidationPipe({
      exceptionFactory: (issues) => new FleetRefusal(400, problemsOf(issues as z.core.$ZodIssue[])),
    }),
  );

  serveDocs(app);

  const { MCPTT_HTTP_PORT: port, MCPTT_BIND_HOST: host } = settings;
  await app.init();
  await binding(`TCP port ${port}`, 'MCPTT_HTTP_PORT', () => fastify.listen({ port, host }));
  return app;
}

/** Whatever its Content-Type, since `curl -d` calls JSON a form. An empty body is no body, and a file is left as it is. */
function readBodiesAsJson(fastify: FastifyInstance): void {
  fastify.removeAllContentTypeParsers();
  fastify.addContentTypeParser<Buffer>('*', { parseAs: 'buffer' }, (request, octets, done) => {
    if (request.routeOptions.url === IMPORT_ROUTE) return done(null, octets);
    const body = octets.toString();
    try {
      done(null, body.trim() === '' ? undefined : JSON.parse(body.trim()));
    } catch (error) {
      done(new BadRequestException(`The body is not JSON: ${(error as Error).message}`));
    }
  });
}

function countResponses(fastify: FastifyInstance, telemetry: Telemetry): void {
  const responses = telemetry.counter<{ status: number }>('http_responses', 'Responses of the API, by status.');
  fastify.addHook('onResponse', (_request, reply, done) => {
    responses.add(1, { status: reply.statusCode });
    done();
  });
}
