// How a scope gets from the token to a handler. A route is for the system's administrator unless it says otherwise.
import {
  applyDecorators,
  type CanActivate,
  createParamDecorator,
  type ExecutionContext,
  ForbiddenException,
  SetMetadata,
} from '@nestjs/common';
import { ApiExtension } from '@nestjs/swagger';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Authenticator } from './authenticator.js';
import { type Scope, SYSTEM_SCOPE } from './scope.js';

const OPEN = 'x-open-to-organisations';
const scopes = new WeakMap<FastifyRequest, Scope>();

/** A hook, not a Nest guard: it runs before the body is read. */
export function requireToken(
  fastify: FastifyInstance,
  authenticator: Authenticator,
  isPublic: (route: string) => boolean,
): void {
  fastify.addHook('onRequest', async (request) => {
    if (isPublic(request.routeOptions.url ?? '')) return;
    scopes.set(request, await authenticator.scopeFor(request.headers.authorization));
  });
}

export function isFromSystemAdministrator(request: FastifyRequest): boolean {
  return scopes.get(request) === SYSTEM_SCOPE;
}

/** Lets an organisation's token reach the route, and says so in the OpenAPI document. */
export function OpenToOrganisations(): MethodDecorator {
  return applyDecorators(SetMetadata(OPEN, true), ApiExtension(OPEN, true));
}

export const InScope = createParamDecorator((_data: unknown, context: ExecutionContext) =>
  scopes.get(context.switchToHttp().getRequest<FastifyRequest>()),
);

/** It refuses before it looks at an id, so the refusal says nothing about what exists. */
export class ScopeGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const request = context.switchToHttp().getRequest<FastifyRequest>();
    if (isFromSystemAdministrator(request)) return true;
    if (scopes.has(request) && Reflect.hasMetadata(OPEN, context.getHandler())) return true;
    throw new ForbiddenException("Only the system's administrator may do this.");
  }
}
