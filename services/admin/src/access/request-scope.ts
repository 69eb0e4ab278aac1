// How a token's holder gets to a handler. A route is for the system's administrator unless it says otherwise.
import { type Role, ROLES } from '@mcptt/fleet';
import { applyDecorators, createParamDecorator, type ExecutionContext, ForbiddenException } from '@nestjs/common';
import { RouteConfig } from '@nestjs/platform-fastify';
import { ApiExtension, ApiSecurity } from '@nestjs/swagger';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Authenticator } from './authenticator.js';
import { isSystemAdministrator, type Principal } from './principal.js';

/** Of a request that needs no administrator. */
const SMALL_BODY_OCTETS = 8 << 10;

declare module 'fastify' {
  interface FastifyContextConfig {
    /** The least role that reaches the route, in any organisation. */
    openTo?: Role | 'anybody';
  }
}

const principals = new WeakMap<FastifyRequest, Principal>();

/**
 * Hooks, not a Nest guard: they run before the body is read. A refusal comes before any id is looked at, and so says
 * nothing about what exists.
 */
export function requireToken(
  fastify: FastifyInstance,
  authenticator: Authenticator,
  isPublic: (route: string) => boolean,
): void {
  fastify.addHook('onRoute', (route) => {
    if ((route.config?.openTo ?? 'administrator') !== 'administrator') route.bodyLimit = SMALL_BODY_OCTETS;
  });
  fastify.addHook('onRequest', async (request) => {
    const { url = '', config } = request.routeOptions;
    const openTo = request.is404 ? 'administrator' : config.openTo;
    if (openTo === 'anybody' || isPublic(url)) return;
    const principal = await authenticator.identify(request.headers.authorization);
    principals.set(request, principal);
    requireRole(principal, openTo);
  });
}

/** Without a role, it takes the system's administrator. */
export function requireRole(principal: Principal, least: Role | undefined): void {
  if (least === undefined) {
    if (!isSystemAdministrator(principal)) throw new ForbiddenException("Only the system's administrator may do this.");
  } else if (ROLES.indexOf(principal.role) < ROLES.indexOf(least)) {
    const who = least === 'dispatcher' ? 'a dispatcher or an administrator' : 'an administrator';
    throw new ForbiddenException(`Only ${who} may do this.`);
  }
}

export function isSignedIn(request: FastifyRequest): boolean {
  return principals.has(request);
}

export function isFromSystemAdministrator(request: FastifyRequest): boolean {
  const principal = principals.get(request);
  return principal !== undefined && isSystemAdministrator(principal);
}

/** Lets this role and those above it reach the route, and says so in the OpenAPI document. */
export function OpenTo(role: Role): MethodDecorator {
  return applyDecorators(
    RouteConfig({ openTo: role }),
    ApiExtension('x-open-to-organisations', true),
    ApiExtension('x-least-role', role),
  );
}

/** Lets an organisation's administrator reach the route. */
export function OpenToOrganisations(): MethodDecorator {
  return OpenTo('administrator');
}

/** The route needs no token. */
export function Public(): MethodDecorator {
  return applyDecorators(RouteConfig({ openTo: 'anybody' }), ApiSecurity({}));
}

function principalIn(context: ExecutionContext): Principal | undefined {
  return principals.get(context.switchToHttp().getRequest<FastifyRequest>());
}

export const Sender = createParamDecorator((_data: unknown, context: ExecutionContext) => principalIn(context));

export const InScope = createParamDecorator((_data: unknown, context: ExecutionContext) => principalIn(context)?.scope);
