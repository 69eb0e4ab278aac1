import { z } from 'zod';

export const SERVICES = [
  'sip-edge',
  'media-edge',
  'registration',
  'call-control',
  'floor-control',
  'admin',
  'mbms-gateway',
  'paging',
] as const;
export type Service = (typeof SERVICES)[number];

/** Fixed for the life of a deployment: replicas that disagreed on it would give one key two owners. */
export const PARTITION_COUNT = 64;

/** Who receives a message. */
export type Route<Request> =
  /** One replica, whichever NATS picks. A query changes nothing, and so may be put to a second. */
  | { to: 'any'; isQuery?: true }
  /** Every replica of every service that listens. There is no reply. */
  | { to: 'all' }
  | { to: 'instance'; name(request: Request): string }
  /** The owner of the key's partition. A number names the partition itself. */
  | { to: 'partition'; key(request: Request): string | number };

export interface Contract<Request = unknown, Reply = unknown> {
  service: Service | 'event';
  name: string;
  route: Route<Request>;
  request: z.ZodType<Request>;
  reply: z.ZodType<Reply>;
}

export type RequestOf<C> = C extends Contract<infer Request> ? Request : never;
export type ReplyOf<C> = C extends { reply: z.ZodType<infer Reply> } ? Reply : never;

export function command<Request, Reply = void>(
  subject: `${Service}.${string}`,
  route: Route<NoInfer<Request>>,
  request: z.ZodType<Request>,
  reply: z.ZodType<Reply> = z.void() as z.ZodType as z.ZodType<Reply>,
): Contract<Request, Reply> {
  const [service, name] = subject.split('.') as [Service, string];
  return { service, name, route, request, reply };
}

export function event<Request>(name: string, request: z.ZodType<Request>): Contract<Request, void> {
  return { service: 'event', name, route: { to: 'all' }, request, reply: z.void() };
}

/** FNV-1a with a final mix, so that similar names spread evenly. */
export function hash(text: string): number {
  let value = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) value = Math.imul(value ^ text.charCodeAt(i), 0x01000193);
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
  return (value ^ (value >>> 16)) >>> 0;
}

export function partitionOf(key: string | number): number {
  return (typeof key === 'number' ? key : hash(key)) % PARTITION_COUNT;
}

/** `place` is an instance's name or a partition's number. Nothing that a user wrote is ever part of a subject. */
export function subjectAt(service: Contract['service'], place: string | number | undefined, name: string): string {
  if (place === undefined) return `mcptt.${service}.${name}`;
  return `mcptt.${service}.${typeof place === 'string' ? '@' : ''}${place}.${name}`;
}

export function subjectOf<Request>({ service, name, route }: Contract<Request>, request: Request): string {
  if (route.to === 'instance') return subjectAt(service, route.name(request), name);
  return subjectAt(service, route.to === 'partition' ? partitionOf(route.key(request)) : undefined, name);
}
