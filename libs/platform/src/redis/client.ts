import type { ConnectionOptions, PeerCertificate } from 'node:tls';
import { Cluster, Redis, type RedisOptions } from 'ioredis';
import { StartupError } from '../errors.js';
import { ServerList } from '../server-access.js';
import type { RedisSettings } from '../settings.js';

const COMMAND_LIMIT_MS = 2000;
/** A server that hangs closes no socket. One that has owed an answer for this long is given up, with all that waits. */
const SILENCE_LIMIT_MS = 10_000;
const RECONNECT_MS = 250;
/** How soon we learn that a cluster has replaced a master which says nothing at all. */
const SLOTS_REFRESH_MS = 2000;
const PORTS = { server: 6379, sentinel: 26_379 };

/**
 * A client that reconnects for ever. While Redis is away its commands fail at once, and none is sent later by surprise.
 * Throws a `StartupError` for settings that no server could accept.
 */
export function redisClient(settings: RedisSettings): Redis | Cluster {
  const servers = new ServerList(settings.MCPTT_REDIS_URL);
  const tls = servers.tls('MCPTT_REDIS', settings);
  const options = {
    username: settings.MCPTT_REDIS_USERNAME ?? servers.credentials.user,
    password: settings.MCPTT_REDIS_PASSWORD ?? servers.credentials.password,
    tls: tls && {
      ...tls,
      checkServerIdentity: (host: string, certificate: PeerCertificate) => servers.checkIdentity(certificate, host),
    },
    connectTimeout: COMMAND_LIMIT_MS,
    commandTimeout: COMMAND_LIMIT_MS,
    socketTimeout: SILENCE_LIMIT_MS,
    disconnectTimeout: RECONNECT_MS,
    autoResendUnfulfilledCommands: false,
  };
  return { standalone, sentinel, cluster }[settings.MCPTT_REDIS_MODE](servers, options, settings);
}

type Options = Omit<RedisOptions, 'replyMapping' | 'tls'> & { tls?: ConnectionOptions | undefined };

const ONE_PRIMARY: Options = {
  enableOfflineQueue: false,
  retryStrategy: () => RECONNECT_MS,
  // The primary has become a replica, and its name or its sentinels lead to another by now.
  reconnectOnError: ({ message }) => message.includes('READONLY'),
};

/** Writes the commands of one tick together. A write costs more than the command in it does. */
class GatheringRedis extends Redis {
  override sendCommand(...command: Parameters<Redis['sendCommand']>): unknown {
    const { stream } = this;
    if (this.status === 'ready' && stream.writableCorked === 0) {
      stream.cork();
      process.nextTick(() => stream.uncork());
    }
    return super.sendCommand(...command);
  }
}

function standalone({ urls: [url, another] }: ServerList, options: Options): Redis {
  if (another) throw new StartupError('Several servers in MCPTT_REDIS_URL need MCPTT_REDIS_MODE sentinel or cluster.');
  return new GatheringRedis(`redis://${url.host}${url.pathname}${url.search}`, { ...options, ...ONE_PRIMARY });
}

function sentinel(servers: ServerList, options: Options, settings: RedisSettings): Redis {
  const name = settings.MCPTT_REDIS_SENTINEL_NAME;
  if (name === undefined) throw new StartupError('MCPTT_REDIS_MODE sentinel needs MCPTT_REDIS_SENTINEL_NAME.');
  return new GatheringRedis({
    ...options,
    ...ONE_PRIMARY,
    name,
    db: databaseOf(servers),
    sentinels: servers.addresses(PORTS.sentinel),
    sentinelPassword: settings.MCPTT_REDIS_SENTINEL_PASSWORD,
    sentinelTLS: options.tls,
    enableTLSForSentinelMode: options.tls !== undefined,
    sentinelCommandTimeout: COMMAND_LIMIT_MS,
    sentinelRetryStrategy: () => RECONNECT_MS,
    sentinelReconnectStrategy: () => 4 * RECONNECT_MS,
    // The sentinels' word moves us at once, even if the old primary only hangs.
    failoverDetector: true,
  });
}

function cluster(servers: ServerList, redisOptions: Options): Cluster {
  if (databaseOf(servers) !== 0) throw new StartupError('MCPTT_REDIS_URL must name no database in cluster mode.');
  const client = new Cluster(servers.addresses(PORTS.server), {
    redisOptions,
    enableOfflineQueue: false,
    clusterRetryStrategy: () => RECONNECT_MS,
    slotsRefreshTimeout: COMMAND_LIMIT_MS,
    // Its own check would ask a node that is still connecting. `RedisLink` makes one.
    enableReadyCheck: false,
    slotsRefreshInterval: SLOTS_REFRESH_MS,
    // A command whose connection was lost may have been carried out, so it must not go to another node.
    retryDelayOnFailover: 0,
    retryDelayOnClusterDown: 0,
    // Each connection looks its own host up. Otherwise one name that is gone would keep us from all the others.
    dnsLookup: (host, found) => found(null, host),
  });
  // Left alone, it would connect to a node for the first command, and refuse those that follow meanwhile.
  return client.on('+node', (node: Redis) => void node.connect().catch(() => undefined));
}

function databaseOf({ urls: [{ pathname }] }: ServerList): number {
  return Number(pathname.slice(1));
}
