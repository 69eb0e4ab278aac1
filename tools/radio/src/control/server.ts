import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import { json } from 'node:stream/consumers';
import type { HostPort } from '@mcptt/sip';
import { z } from 'zod';
import type { Emulator } from '../emulator.js';
import { RadioError } from '../errors.js';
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

const Name = z.string().min(1);
const SetCoverage = z.strictObject({ name: Name, isCovered: z.boolean() });
// The ether checks the bounds of numbers.
const Quality = z.strictObject({ loss: z.number(), delayMs: z.number(), jitterMs: z.number() }).partial();
const SetSidelink = Quality.extend({
  // JSON has null for Infinity.
  range: z
    .number()
    .nullable()
    .transform((metres) => metres ?? Infinity)
    .optional(),
  capacity: z.strictObject({ bitsPerSecond: z.number(), queue: z.int().optional() }).nullish(),
});
const SetLink = Quality.extend({
  between: z.tuple([Name, Name]),
  inRange: z.boolean().optional(),
  oneWay: z.boolean().optional(),
});
const SetPartition = z.strictObject({ islands: z.array(z.array(Name)).nullable() });
const SetPosition = z.strictObject({ name: Name, x: z.number(), y: z.number() });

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
      (error: unknown) => reply(statusOf(error), { message: (error as Error).message }),
    );
  });
  server.maxConnections = MAX_CONNECTIONS;
  await once(server.listen(port, host), 'listening');
  return server;
}

function statusOf(error: unknown): number {
  if (error instanceof Refusal) return error.status;
  return error instanceof RadioError ? 400 : 500;
}

async function answer(request: IncomingMessage, emulator: Emulator): Promise<unknown> {
  const { bmsc, transmitter } = emulator;
  const { ether } = transmitter;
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
    case 'GET /coverage':
      return { uncovered: transmitter.uncovered };
    case 'PUT /coverage': {
      const { name, isCovered } = await bodyOf(request, SetCoverage);
      return transmitter.setNetworkCoverage(name, isCovered);
    }
    case 'GET /sidelink':
      return { handsets: ether.sidelinks, counters: ether.counters };
    case 'PUT /sidelink':
      return ether.set(await bodyOf(request, SetSidelink));
    case 'PUT /sidelink/link': {
      const { between, ...options } = await bodyOf(request, SetLink);
      return ether.link(...between, options);
    }
    case 'PUT /sidelink/partition': {
      const { islands } = await bodyOf(request, SetPartition);
      return islands ? ether.partition(...islands) : ether.heal();
    }
    case 'PUT /sidelink/position': {
      const { name, ...position } = await bodyOf(request, SetPosition);
      return ether.move(name, position);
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
