import type { Path } from '@mcptt/contracts';
import type { Flow, HostPort } from '@mcptt/sip';

/** One handset's share of the flow to its proxy. */
export class ProxiedFlow implements Flow {
  readonly transport: Flow['transport'];
  readonly remote: HostPort;
  readonly local: HostPort;
  readonly routes: readonly string[] | undefined;
  /** What its Service-Route has to hold, if nothing else shows that a request is this handset's. */
  readonly secret: string | undefined;

  constructor(
    readonly id: string,
    readonly link: Flow,
    /** Where the handset is, as far as we believe anybody. */
    readonly handset: HostPort,
    readonly proxy: Path['proxy'],
    { routes, secret }: { routes?: readonly string[] | undefined; secret?: string } = {},
  ) {
    this.transport = link.transport;
    this.remote = link.remote;
    this.local = link.local;
    this.routes = routes;
    this.secret = secret;
  }

  send(octets: Uint8Array): boolean {
    return this.link.send(octets);
  }

  stream(): Promise<Flow | undefined> | undefined {
    return this.link.stream?.();
  }
}
