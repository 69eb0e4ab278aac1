import type { Client } from '@mcptt/client';
import { connect, type ConnectOptions } from '@mcptt/client/node';
import { partitionOf, type Service, SERVICES } from '@mcptt/contracts';
import type { Fleet } from '@mcptt/fleet';
import { Air } from '@mcptt/radio';
import { AdminApi, findFreePortBase, HOST, isReadyAt, PortPlan, type Stack } from '@mcptt/stack';
import { until } from '../waiting.js';
import type { Workbench } from '../workbench.js';
import { Servers } from './servers.js';

export const REPLICAS = [0, 1];
/** Two dozen processes that start at once on a small machine take their time. */
const RECOVERY_LIMIT_MS = 90_000;

/** A stack with two replicas of every service, on servers that can each be lost. */
export class Site {
  private constructor(
    readonly stack: Stack,
    readonly servers: Servers,
    readonly air: Air,
    private readonly ports: PortPlan,
    private readonly tokens: ReadonlyMap<string, string>,
  ) {}

  static async start(bench: Workbench, fleet: Fleet): Promise<Site> {
    const portBase = await findFreePortBase();
    const servers = await Servers.start(bench, portBase);
    const replicas = Object.fromEntries(SERVICES.map((service) => [service, REPLICAS.length]));
    const stack = await bench.startStack({ fleet, replicas, portBase, env: servers.env, say: () => undefined });
    const air = await Air.connect(stack.manifest.radio?.air ?? '');
    bench.defer(() => air.close());
    const issued = await stack.api.accessTokens(fleet.users.map(({ id }) => id));
    const tokens = new Map(issued.map(({ user, accessToken }) => [user, accessToken]));
    return new Site(stack, servers, air, new PortPlan(portBase), tokens);
  }

  /** One for each replica, where a balancer would pick among them. */
  get apis(): AdminApi[] {
    const { adminToken } = this.stack.manifest;
    return REPLICAS.map((replica) => new AdminApi(`http://${HOST}:${this.ports.api(replica)}`, adminToken));
  }

  pidOf(instance: string): number | undefined {
    return this.stack.manifest.processes.find((process) => process.instance === instance)?.pid;
  }

  /** The edge that has this port. */
  edgeAt(port: number): string {
    const sip = REPLICAS.find((replica) => port === this.ports.sip(replica));
    if (sip !== undefined) return instanceOf('sip-edge', sip);
    return instanceOf('media-edge', REPLICAS.findLast((replica) => port >= this.ports.media(replica)) ?? 0);
  }

  async gatewayOf(area: string): Promise<string> {
    const lease = await this.servers.askPrimary('HGET', 'mcptt:{mbms-gateway}:leases', String(partitionOf(area)));
    return String(lease).split(' ')[1] ?? '';
  }

  /** It knows both SIP edges, and tries `edge` first. */
  connect(user: string, edge: number, options: Partial<ConnectOptions> = {}): Promise<Client> {
    const server = REPLICAS.map((replica) => `${HOST}:${this.ports.sip((edge + replica) % REPLICAS.length)}`);
    return connect({ ...options, server, token: this.tokens.get(user), codecs: ['opus'] });
  }

  recovered(): Promise<void> {
    const probes = SERVICES.flatMap((service) => REPLICAS.map((replica) => this.ports.health(service, replica)));
    const isWhole = async (): Promise<boolean> => {
      for (const port of probes) if (!(await isReadyAt(`http://${HOST}:${port}`))) return false;
      return this.servers.areWhole();
    };
    return until('every process was ready again', isWhole, RECOVERY_LIMIT_MS);
  }
}

export function instanceOf(service: Service, replica: number): string {
  return `${service}-${(replica % REPLICAS.length) + 1}`;
}
