import { Redis } from 'ioredis';
import { connectNats } from './bus/connect.js';
import { messageOf, withoutCredentials } from './errors.js';
import { NatsSettings, RedisSettings } from './settings.js';

const LIMIT_MS = 3000;

/** Tries a server once. Undefined if it answers, and otherwise a sentence that says what is wrong. */
export async function whyUnreachable(server: 'NATS' | 'Redis', url: string): Promise<string | undefined> {
  const setting = `MCPTT_${server.toUpperCase()}_URL`;
  const malformed = (
    server === 'NATS' ? NatsSettings.shape.MCPTT_NATS_URL : RedisSettings.shape.MCPTT_REDIS_URL
  ).safeParse(url).error?.issues[0]?.message;
  if (malformed) return `${setting} ${malformed}.`;
  try {
    await (server === 'NATS' ? (await connectNats(url)).close() : pingRedis(url));
    return undefined;
  } catch (error) {
    return `${server} at ${withoutCredentials(url)} (${setting}) is out of reach: ${messageOf(error).replace(/\.$/, '')}.`;
  }
}

async function pingRedis(url: string): Promise<void> {
  const redis = new Redis(url, { connectTimeout: LIMIT_MS, commandTimeout: LIMIT_MS, retryStrategy: () => null });
  try {
    // The event has the cause. The command would only say that the connection is closed.
    await new Promise((resolve, reject) => void redis.on('error', reject).ping().then(resolve, reject));
  } finally {
    redis.disconnect();
  }
}
