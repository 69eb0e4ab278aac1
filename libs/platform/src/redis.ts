import { Redis } from 'ioredis';
import { messageOf, withoutCredentials } from './errors.js';
import type { Log } from './log.js';

export { Redis };

const COMMAND_TIMEOUT_MS = 2000;
const RECONNECT_MS = 250;

/**
 * Resolves once Redis answers, however long that takes, and then reconnects for ever. While it is away commands fail at
 * once, and none is sent later by surprise.
 */
export function connectRedis(url: string, log: Log): Promise<Redis> {
  const redis = new Redis(url, {
    commandTimeout: COMMAND_TIMEOUT_MS,
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    retryStrategy: () => RECONNECT_MS,
  });
  let reported = false;
  redis.on('error', (error) => {
    if (!reported) log.warn(`Redis at ${withoutCredentials(url)} is out of reach (${messageOf(error)}); still trying.`);
    reported = true;
  });
  return new Promise((resolve) => {
    redis.on('ready', () => {
      if (reported) log.info('Redis is connected.');
      reported = false;
      resolve(redis);
    });
  });
}
