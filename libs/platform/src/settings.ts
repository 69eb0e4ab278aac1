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
export const HttpUrl = z.url({ protocol: /^https?$/, error: 'must be a URL such as https://id.example.org' });
export const Secret = z.string({ error: 'must be set' }).min(32, { error: 'must be at least 32 characters' });

function urls(scheme: RegExp, example: string): z.ZodString {
  const valid = (text: string): boolean => {
    const url = URL.parse(text);
    // Anything but a database's number after the host is most likely part of a password that was not escaped.
    if (!url?.hostname || !scheme.test(url.protocol) || !/^(\/\d*)?$/.test(url.pathname + url.hash)) return false;
    return !/%(?![\da-f]{2})/i.test(url.username + url.password) && !url.search.includes('@');
  };
  return z.string().refine((list) => list.split(',').every(valid), { error: `must be a URL such as ${example}` });
}

const optional = (description: string): z.ZodOptional<z.ZodString> => z.string().optional().describe(description);

export const NatsSettings = z.object({
  MCPTT_NATS_URL: urls(/^(nats|tls):$/, 'nats://user:password@host:4222')
    .default('nats://127.0.0.1:4222')
    .describe('The NATS servers, separated by commas; tls:// insists on TLS.'),
  MCPTT_NATS_USER: optional('The NATS user, in place of one in the URL.'),
  MCPTT_NATS_PASSWORD: optional('The password of the NATS user, in place of one in the URL.'),
  MCPTT_NATS_CREDS_FILE: optional('A NATS credentials file, with a user JWT and its seed.'),
  MCPTT_NATS_CA_FILE: optional('The PEM certificates that NATS is checked against, in place of the public ones.'),
  MCPTT_NATS_CERT_FILE: optional('The PEM client certificate to show to NATS.'),
  MCPTT_NATS_KEY_FILE: optional('The PEM key of the client certificate for NATS.'),
});
export type NatsSettings = z.infer<typeof NatsSettings>;

export const RedisSettings = z.object({
  MCPTT_REDIS_URL: urls(/^rediss?:$/, 'redis://:password@host:6379')
    .default('redis://127.0.0.1:6379')
    .describe('The Redis server, or the sentinels or cluster nodes separated by commas; rediss:// means TLS.'),
  MCPTT_REDIS_MODE: z
    .enum(['standalone', 'sentinel', 'cluster'], { error: 'must be standalone, sentinel or cluster' })
    .default('standalone')
    .describe('How Redis is deployed: standalone, sentinel or cluster.'),
  MCPTT_REDIS_SENTINEL_NAME: optional('The name by which the sentinels know the primary; needed in sentinel mode.'),
  MCPTT_REDIS_USERNAME: optional('The Redis user, in place of one in the URL.'),
  MCPTT_REDIS_PASSWORD: optional('The Redis password, in place of one in the URL.'),
  MCPTT_REDIS_SENTINEL_PASSWORD: optional('The password of the sentinels themselves.'),
  MCPTT_REDIS_CA_FILE: optional('The PEM certificates that Redis is checked against, in place of the public ones.'),
  MCPTT_REDIS_CERT_FILE: optional('The PEM client certificate to show to Redis.'),
  MCPTT_REDIS_KEY_FILE: optional('The PEM key of the client certificate for Redis.'),
});
export type RedisSettings = z.infer<typeof RedisSettings>;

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
    )
    .describe('The name of this replica, which no other may have; by default its host name and process id.'),
  MCPTT_BIND_HOST: IpAddress.default('127.0.0.1').describe('The address to listen on.'),
  MCPTT_HEALTH_PORT: Port.default(9464).describe('The port of /livez, /readyz and /metrics.'),
  MCPTT_LOG_LEVEL: z
    .enum(['debug', 'info', 'warn', 'error'], { error: 'must be debug, info, warn or error' })
    .default('info')
    .describe('The least level that is logged, as JSON lines on standard output.'),
  ...NatsSettings.shape,
  OTEL_EXPORTER_OTLP_ENDPOINT: z
    .url({ protocol: /^https?$/, error: 'must be a URL such as http://collector:4318' })
    .optional()
    .describe('The collector that takes traces by OTLP over HTTP; without it there are none.'),
  OTEL_TRACES_SAMPLER_ARG: z.coerce
    .number({ error: 'must be a number from 0 to 1' })
    .min(0, { error: 'must be a number from 0 to 1' })
    .max(1, { error: 'must be a number from 0 to 1' })
    .default(1)
    .describe('The share of call set-ups and floor requests that are traced.'),
});
export type PlatformSettings = z.infer<typeof PlatformSettings>;

/** For services that use Redis. */
export const StoreSettings = PlatformSettings.extend(RedisSettings.shape);

/** For services that own partitions. */
export const PartitionSettings = StoreSettings.extend({
  MCPTT_LEASE_MS: wholeNumber(400, 60_000)
    .default(2000)
    .describe('How long a replica that hangs, or whose machine is lost, keeps its partitions.'),
});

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
