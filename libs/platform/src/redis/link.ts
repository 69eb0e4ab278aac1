import { sleep } from '@mcptt/time';
import { Cluster, Redis } from 'ioredis';
import { untilBeat } from '../beat.js';
import { messageOf } from '../errors.js';
import type { Log } from '../log.js';
import { ServerList } from '../server-access.js';
import type { RedisSettings } from '../settings.js';
import { redisClient } from './client.js';

export { Redis };

const PROBE_MS = { ready: 1000, away: 50 };
/** An outage is logged once for each cause, up to this many. */
const MAX_CAUSES = 8;

const OUTAGE =
  /^(Command timed out|Command aborted|Connection is closed|Stream isn't writeable|Cluster isn't ready|Too many Cluster|CLUSTERDOWN|READONLY|LOADING|NOREPLICAS)/;

/** Whether a command failed because Redis, or its part of a cluster, is away. */
export function isRedisOutage(error: unknown): boolean {
  return OUTAGE.test(messageOf(error));
}

/** A client of Redis, and whether Redis answers it. An open socket says little: a server that hangs keeps it open. */
export class RedisLink {
  readonly #client: Redis | Cluster;
  /** The last complaint about one node or sentinel. It explains a failure, but is none as long as others answer. */
  #detail: string | undefined;
  #failure: string | undefined;
  #answers = false;
  #closed = false;

  /** @param report is told, again and again, what is wrong; or undefined, that all is well */
  constructor(settings: RedisSettings, report: (problem: string | undefined) => void) {
    this.#client = redisClient(settings);
    const note = (error: unknown): void => {
      // What one server has said tells more than that another is not there.
      if (/ECONNREFUSED|ENOTFOUND|is closed/.test(messageOf(error))) this.#detail ??= causeOf(error);
      else this.#detail = causeOf(error);
    };
    this.#client.on('node error', note);
    this.#client.on('sentinelError', note);
    this.#client.on('error', (error: Error) => {
      const isSummary = /^(All sentinels|Failed to refresh slots)/.test(error.message);
      this.#failure = (isSummary ? this.#detail : undefined) ?? causeOf(error);
    });
    this.#client.on('close', () => {
      this.#failure =
        (this.#client.isCluster ? this.#detail : undefined) ?? this.#failure ?? 'the connection was closed';
    });
    void this.#watch(report);
  }

  /** Resolves once Redis answers, however long that takes. */
  static connect(settings: RedisSettings, log: Log): Promise<RedisLink> {
    const where = `Redis at ${new ServerList(settings.MCPTT_REDIS_URL).toString()}`;
    const logged = new Set<string>();
    return new Promise((resolve) => {
      const link: RedisLink = new RedisLink(settings, (problem) => {
        if (problem === undefined) {
          if (logged.size > 0) log.info('Redis is connected.');
          logged.clear();
          resolve(link);
        } else if (!logged.has(problem) && logged.size < MAX_CAUSES) {
          logged.add(problem);
          log.warn(`${where} is out of reach (${problem}); still trying.`);
        }
      });
    });
  }

  /** A cluster takes the same commands, as long as all the keys of each have one hash tag. */
  get redis(): Redis {
    return this.#client as Redis;
  }

  get isReady(): boolean {
    return this.#answers && this.#client.status === 'ready';
  }

  close(): void {
    this.#closed = true;
    this.#client.disconnect();
  }

  async #watch(report: (problem: string | undefined) => void): Promise<void> {
    while (!this.#closed) {
      // The client gives up for good if a failover is announced while it is asking the sentinels.
      if (this.#client.status === 'end') this.#client.connect().catch(() => undefined);
      this.#answers = await this.#probe().catch((error: unknown) => {
        this.#failure = causeOf(error);
        return false;
      });
      if (this.#answers) this.#failure = this.#detail = undefined;
      if (this.#answers || this.#failure !== undefined) report(this.#failure);
      await sleep(this.#answers ? untilBeat(PROBE_MS.ready) : PROBE_MS.away);
    }
  }

  async #probe(): Promise<boolean> {
    const client = this.#client;
    if (client.status !== 'ready') return false;
    if (!(client instanceof Cluster)) return client.ping().then(() => true);
    // To begin with, the map of slots comes before the connections to their masters.
    if (!this.#answers && client.nodes('master').some(({ status }) => status !== 'ready')) return false;
    if (!(await client.cluster('INFO')).includes('cluster_state:ok')) throw new Error('the cluster is down');
    return true;
  }
}

const CAUSES: [RegExp, string][] = [
  [/to sentinel .*(WRONGPASS|NOAUTH)/, 'the sentinels do not accept MCPTT_REDIS_SENTINEL_PASSWORD'],
  [/to sentinel .*(invalid reply|No such master)/, 'the sentinels know no primary by MCPTT_REDIS_SENTINEL_NAME'],
  [/to sentinel .*(closed|timed out)/, 'no sentinel answers, or TLS with them fails'],
  [/WRONGPASS|NOAUTH/, 'it does not accept the credentials'],
  [/timed out|^timeout|ETIMEDOUT|Socket timeout/, 'it does not answer'],
  // A server quotes the arguments of a command that it does not know, and those of a greeting hold the password.
  [/unknown command/, 'it is not the kind of server that MCPTT_REDIS_MODE says'],
];

function causeOf(error: unknown): string {
  const message = messageOf(error);
  return CAUSES.find(([pattern]) => pattern.test(message))?.[1] ?? message.trim().replace(/\.$/, '');
}
