import { connect } from 'nats';
import { natsCause, natsOptions } from './bus/connect.js';
import { StartupError } from './errors.js';
import { RedisLink } from './redis/link.js';
import { ServerList } from './server-access.js';
import { NatsSettings, readSettings, RedisSettings } from './settings.js';

const REDIS_LIMIT_MS = 15_000;

/** Tries the server that `env` names. Undefined if it answers, and otherwise a sentence that says what is wrong. */
export async function whyUnreachable(server: 'NATS' | 'Redis', env: NodeJS.ProcessEnv): Promise<string | undefined> {
  const setting = `MCPTT_${server.toUpperCase()}_URL`;
  try {
    const cause = await (server === 'NATS'
      ? tryNats(readSettings(NatsSettings, env))
      : tryRedis(readSettings(RedisSettings, env)));
    return (
      cause && `${server} at ${new ServerList(env[setting] ?? '').toString()} (${setting}) is out of reach: ${cause}.`
    );
  } catch (error) {
    if (error instanceof StartupError) return error.message;
    throw error;
  }
}

function tryNats(settings: NatsSettings): Promise<string | undefined> {
  return connect(natsOptions(settings)).then((nats) => nats.close().then(() => undefined), natsCause);
}

function tryRedis(settings: RedisSettings): Promise<string | undefined> {
  return new Promise((resolve) => {
    const finish = (problem: string | undefined): void => {
      clearTimeout(limit);
      link.close();
      resolve(problem);
    };
    const link = new RedisLink(settings, finish);
    const limit = setTimeout(finish, REDIS_LIMIT_MS, 'it does not become ready');
  });
}
