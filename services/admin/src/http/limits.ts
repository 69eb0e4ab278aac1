import { countRefusal, HttpGuard } from '@mcptt/platform';
import { HttpException, HttpStatus } from '@nestjs/common';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { isSignedIn } from '../access/request-scope.js';
import { IMPORT_ROUTE } from '../fleet/sheets/sheets.controller.js';

export const MAX_BODY_OCTETS = {
  /** A group of the largest size fits. */
  entry: 4 << 20,
  /** A fleet of the largest size fits. */
  fleet: 64 << 20,
};
const FLEET_ROUTES = ['/v1/fleet', IMPORT_ROUTE];
/** Of the bodies that a replica reads or works on at one time. A small one is always let in. */
const UPLOADS = { octets: 2 * MAX_BODY_OCTETS.fleet, small: 64 << 10 };
const MAX_CONNECTIONS = 4096;

/** Its hooks have to follow those that check the token. */
export function limitRequests(fastify: FastifyInstance): void {
  const connections = new HttpGuard(fastify.server, MAX_CONNECTIONS);
  let uploading = 0;

  fastify.addHook('onRoute', (route) => {
    if (FLEET_ROUTES.includes(route.url)) route.bodyLimit = MAX_BODY_OCTETS.fleet;
  });
  fastify.addHook('onRequest', (request, reply, done) => {
    if (isSignedIn(request)) connections.vouchFor(request.socket);
    const octets = bodyOctetsOf(request);
    if (octets <= UPLOADS.small) return done();
    if (uploading + octets > UPLOADS.octets) {
      countRefusal('uploads');
      const message = `Uploads of ${UPLOADS.octets >> 20} MB in all may be under way. Try again in a minute.`;
      return done(new HttpException(message, HttpStatus.TOO_MANY_REQUESTS));
    }
    uploading += octets;
    reply.raw.once('close', () => (uploading -= octets));
    done();
  });
}

/** The most that will be held of it. One that says that it is too long is refused unread. */
function bodyOctetsOf({ headers, routeOptions: { bodyLimit } }: FastifyRequest): number {
  const declared = headers['transfer-encoding'] ? bodyLimit : Number(headers['content-length'] ?? 0);
  return declared > bodyLimit ? 0 : declared;
}
