import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import { json } from 'node:stream/consumers';
import type { HostPort } from '@mcptt/sip';
import { z } from 'zod';
import type { Emulator } from '../emulator.js';
import { FAULTS } from './vocabulary.js';

const MAX_BODY_OCTETS = 1024;
const MAX_CONNECTIONS = 64;

const SetFault = z.strictObject({ fault: z.enum(FAULTS) });
const Terminate = z.strictObject({ tmgi: z.string().toLowerCase() });
const SetScheduling = z.strictObject({
  periodMs: z.int().min(1).max(10_240),
  phaseMs: z.int().min(0).max(10_240).optional(),
  serviceArea: z.int().min(0).max(65_535).optional(),
});

class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** It asks for no token, since it is for tests on one machine. */
export async function serveControl({ host, port }: HostPort, emulator: Emulator): Promise<Server> {
  const server = createServer((request, response) => {
    const reply = (status: number, body: unknown): void => {
      response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body ?? {}));
    };
    answer(request, emulator).then(
      (body) => reply(200, body),
      (error: unknown) => reply(error instanceof Refusal ? error.status : 500, { message: (error as Error).message }),
    );
  });
  server.maxConnections = MAX_CONNECTIONS;
  await once(server.listen(port, host), 'listening');
  return server;
}

async function answer(request: IncomingMessage, emulator: Emulator): Promise<unknown> {
  const { bmsc, transmitter } = emulator;
  const route = `${request.method ?? ''} ${request.url ?? ''}`;
  switch (route) {
    case 'GET /readyz':
      return {};
    case 'GET /bearers':
      return transmitter.bearers;
    case 'GET /counters':
      return transmitter.counters;
    case 'POST /restart':
      await bodyOf(request, z.strictObject({}));
      return emulator.restart();
    case 'PUT /fault':
      return bmsc.setFault((await bodyOf(request, SetFault)).fault);
    case 'PUT /scheduling':
      return transmitter.schedule(await bodyOf(request, SetScheduling));
    case 'POST /terminate': {
      const { tmgi } = await bodyOf(request, Terminate);
      if (!transmitter.bearers.some((bearer) => bearer.tmgi === tmgi))
        throw new Refusal(404, `No bearer with the TMGI ${tmgi} is active.`);
      return bmsc.terminate(tmgi);
    }
    default:
      throw new Refusal(404, `There is no route ${route}.`);
  }
}

async function bodyOf<Body>(request: IncomingMessage, schema: z.ZodType<Body>): Promise<Body> {
  const { 'content-type': type, 'content-length': length } = request.headers;
  // A web page cannot send this type to another origin unasked.
  if (!type?.startsWith('application/json')) throw new Refusal(415, 'The body must be application/json.');
  if (!(Number(length) <= MAX_BODY_OCTETS))
    throw new Refusal(413, `The body must have a Content-Length of at most ${MAX_BODY_OCTETS}.`);
  const body = schema.safeParse(await json(request).catch(() => undefined));
  if (body.success) return body.data;
  const problems = body.error.issues.map(({ path, message }) => `${path.join('.') || 'body'}: ${message}`);
  throw new Refusal(400, `${problems.join('; ')}.`);
}
