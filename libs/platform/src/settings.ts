import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { z } from 'zod';
import { StartupError } from './errors.js';

export function wholeNumber(from: number, to: number): z.ZodCoercedNumber {
  const error = `must be a whole number from ${from} to ${to}`;
  return z.coerce.number({ error }).int({ error }).min(from, { error }).max(to, { error });
}

export const Port = wholeNumber(1, 65_535);
export const IpAddress = z.string().refine(isIP, { error: 'must be an IP address' });
export const Secret = z.string({ error: 'must be set' }).min(32, { error: 'must be at least 32 characters' });

function urls(scheme: RegExp, example: string): z.ZodString {
  const valid = (url: string): boolean => URL.canParse(url) && scheme.test(new URL(url).protocol);
  return z.string().refine((list) => list.split(',').every(valid), { error: `must be a URL such as ${example}` });
}

export const NatsUrl = urls(/^nats:$/, 'nats://user:password@host:4222');
export const RedisUrl = urls(/^rediss?:$/, 'redis://:password@host:6379');

/** The settings that every service has. The keys are the environment variables. */
export const PlatformSettings = z.object({
  MCPTT_INSTANCE: z
    .string()
    .regex(/^[\w-]{1,64}$/, { error: 'must be 1 to 64 letters, digits, _ or -' })
    .default(
      () =>
        `${hostname()
          .replace(/[^\w-]/g, '-')
          .slice(-54)}-${process.pid}`,
    ),
  MCPTT_BIND_HOST: IpAddress.default('127.0.0.1'),
  MCPTT_HEALTH_PORT: Port.default(9464),
  MCPTT_LOG_LEVEL: z
    .enum(['debug', 'info', 'warn', 'error'], { error: 'must be debug, info, warn or error' })
    .default('info'),
  MCPTT_NATS_URL: NatsUrl.default('nats://127.0.0.1:4222'),
});
export type PlatformSettings = z.infer<typeof PlatformSettings>;

/** For services that use Redis. */
export const StoreSettings = PlatformSettings.extend({ MCPTT_REDIS_URL: RedisUrl.default('redis://127.0.0.1:6379') });

/** For services that own partitions. */
export const PartitionSettings = StoreSettings.extend({ MCPTT_LEASE_MS: wholeNumber(400, 60_000).default(2000) });

/** The address that an edge gives out. A wildcard is no use to a handset, so then it has to be set. */
export function advertisedHost(settings: PlatformSettings & { MCPTT_ADVERTISED_HOST?: string }): string {
  const host = settings.MCPTT_ADVERTISED_HOST ?? settings.MCPTT_BIND_HOST;
  if (host !== '0.0.0.0' && host !== '::') return host;
  throw new StartupError(
    `MCPTT_ADVERTISED_HOST must be the address at which handsets reach this process, not ${host}.`,
  );
}

/** An empty variable counts as unset. Values are never echoed, since some are secrets. */
export function readSettings<Settings>(schema: z.ZodType<Settings>, env: NodeJS.ProcessEnv): Settings {
  const parsed = schema.safeParse(Object.fromEntries(Object.entries(env).filter(([, value]) => value !== '')));
  if (parsed.success) return parsed.data;
  const problems = new Set(parsed.error.issues.map(({ path, message }) => `${path.join('.')} ${message}`));
  throw new StartupError(`${[...problems].join('; ')}.`);
}
