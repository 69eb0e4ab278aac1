import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Service, SERVICES } from '@mcptt/contracts';
import { type Fleet, readFleetFile, uriOf } from '@mcptt/fleet';
import { digestOf } from '@mcptt/fleet/store';
import { PSI_USER } from '@mcptt/signalling';
import { sleep } from '@mcptt/time';
import { AdminApi } from './admin-api.js';
import { StackError } from './errors.js';
import { DEFAULT_PORT_BASE, HOST, PortPlan, requireFree } from './ports.js';
import { radioAddresses, radioProcess } from './processes/radio.js';
import { natsServer, redisServer } from './processes/servers.js';
import { hasTls, serviceProcess } from './processes/services.js';
import { type ProcessSpec, Supervised, type Supervisor } from './processes/supervised.js';
import { type Kept, type Manifest, StateDirectory } from './state-directory.js';

const SAMPLE_FLEET = new URL('../assets/sample-fleet.yaml', import.meta.url);
const START_LIMIT_MS = 120_000;
const POLL_MS = { readiness: 100, domain: 1000 };
/** Handsets get their BYE, and calls are cleared, while the services that do it are still there. */
const STOP_ORDER = [['sip-edge'], SERVICES, ['nats', 'redis', 'radio']];

export interface StackOptions {
  state: string;
  /** Applied unless it is the one that was applied last time. Without it, an empty store gets the sample fleet. */
  fleet?: Fleet | undefined;
  portBase?: number;
  replicas?: Partial<Record<Service, number>>;
  /** Whether to run the radio emulator, as it does by default. */
  radio?: boolean;
  /** The services inherit it. */
  env?: NodeJS.ProcessEnv;
  say?: (line: string) => void;
}

/** NATS, Redis, every service and the radio emulator, as processes on loopback. */
export class Stack {
  readonly #options: StackOptions;
  readonly #state: StateDirectory;
  readonly #ports: PortPlan;
  readonly #say: (line: string) => void;
  #processes: Supervised[] = [];
  #phase: 'starting' | 'running' | 'stopping' = 'starting';
  #failure: StackError | undefined;
  #starting: Promise<void> | undefined;
  #stopping: Promise<void> | undefined;
  #adminToken = '';
  #natsUrl = '';
  #domain = '';
  #domainWatch: NodeJS.Timeout | undefined;

  constructor(options: StackOptions) {
    this.#options = options;
    this.#state = new StateDirectory(options.state);
    this.#ports = new PortPlan(options.portBase ?? DEFAULT_PORT_BASE);
    this.#say = options.say ?? (() => undefined);
  }

  /** With its credentials. */
  get natsUrl(): string {
    return this.#natsUrl;
  }

  get manifest(): Manifest {
    const isSecure = hasTls(this.#options.env ?? process.env);
    const sipAt = (replica: number): Manifest['sip'] => ({
      host: HOST,
      udp: this.#ports.sip(replica),
      tcp: this.#ports.sip(replica),
      tls: isSecure ? this.#ports.sipTls(replica) : undefined,
    });
    const webSocketsOf = (service: 'sip-edge' | 'media-edge'): string[] =>
      this.#replicasOf(service).map(
        (replica) => `${isSecure ? 'wss' : 'ws'}://${HOST}:${this.#ports.webSocket(service, replica)}`,
      );
    const api = `${isSecure ? 'https' : 'http'}://${HOST}:${this.#ports.api(0)}`;
    return {
      psi: uriOf(PSI_USER, this.#domain),
      sip: sipAt(0),
      sipEdges: this.#replicasOf('sip-edge').map(sipAt),
      webSockets: { sip: webSocketsOf('sip-edge'), media: webSocketsOf('media-edge') },
      radio: this.#options.radio === false ? undefined : radioAddresses(this.#ports),
      api,
      console: `${api}/console/`,
      adminToken: this.#adminToken,
      processes: this.#processes.flatMap(({ pid, spec: { service, instance, health } }) =>
        pid ? { service, instance, pid, health } : [],
      ),
    };
  }

  get api(): AdminApi {
    return AdminApi.ofStack(this.manifest);
  }

  /** Resolves once calls work. If it fails, nothing is left running. */
  async start(): Promise<void> {
    try {
      await (this.#starting = this.#start());
    } catch (error) {
      await this.stop();
      throw error;
    }
  }

  stop(): Promise<void> {
    return (this.#stopping ??= this.#stop());
  }

  async #start(): Promise<void> {
    const { env = process.env } = this.#options;
    this.#state.lock();
    const kept = this.#state.readKept();
    const context = { ports: this.#ports, state: this.#state, kept, env, say: this.#say };
    const [nats, redis] = [await natsServer(context), await redisServer(context)];
    const setting = (name: string, fallback: string): string =>
      (env[name] ?? '') === '' ? fallback : String(env[name]);
    this.#adminToken = setting('MCPTT_ADMIN_TOKEN', kept.adminToken);
    this.#natsUrl = nats.settings.MCPTT_NATS_URL ?? env.MCPTT_NATS_URL ?? '';
    const { api, radio, webSockets } = this.manifest;
    const shared = {
      ...env,
      ...nats.settings,
      ...redis.settings,
      MCPTT_ADMIN_TOKEN: this.#adminToken,
      MCPTT_TOKEN_SECRET: setting('MCPTT_TOKEN_SECRET', kept.tokenSecret),
      MCPTT_CONSOLE_SIP_URL: setting('MCPTT_CONSOLE_SIP_URL', webSockets.sip.join()),
      MCPTT_CONSOLE_MEDIA_URL: setting('MCPTT_CONSOLE_MEDIA_URL', webSockets.media.join()),
      ...(env.MCPTT_OIDC_CLIENT_ID && { MCPTT_OIDC_PUBLIC_URL: setting('MCPTT_OIDC_PUBLIC_URL', api) }),
      ...(radio && { MCPTT_BMSC: setting('MCPTT_BMSC', radio.bmsc) }),
    };
    const servers = [nats, redis].flatMap((server) => server.process ?? []);
    if (radio) servers.push(radioProcess(this.#ports, this.#state.path, env));
    const services = SERVICES.flatMap((service) =>
      this.#replicasOf(service).map((replica) => serviceProcess(service, replica, this.#ports, shared)),
    );
    for (const { ports, service } of [...services, ...servers])
      for (const port of ports) await requireFree(port, service);

    await this.#launch(servers);
    await this.#launch(services);
    await this.#provideFleet(kept);
    this.#domain = (await this.api.system()).domain;
    this.#throwIfFailed();
    this.#phase = 'running';
    this.#writeManifest();
    this.#domainWatch = setInterval(() => void this.#followDomain(), POLL_MS.domain);
  }

  async #stop(): Promise<void> {
    const wasRunning = this.#phase === 'running';
    this.#phase = 'stopping';
    this.#failure ??= new StackError('The stack was stopped while it was starting.');
    clearInterval(this.#domainWatch);
    if (wasRunning) this.#state.remove('stack.json');
    await this.#starting?.catch(() => undefined);
    for (const services of STOP_ORDER) {
      const due = this.#processes.filter(({ spec }) => services.some((service) => service === spec.service));
      this.#processes = this.#processes.filter((process) => !due.includes(process));
      await Promise.all(due.map((process) => process.stop()));
    }
    this.#state.unlock();
  }

  #replicasOf(service: Service): number[] {
    return Array.from({ length: this.#options.replicas?.[service] ?? 1 }, (_, replica) => replica);
  }

  async #launch(specs: ProcessSpec[]): Promise<void> {
    this.#throwIfFailed();
    let waiting = specs.map((spec) => new Supervised(spec, join(this.#state.path, 'logs'), this.#supervisor));
    this.#processes.push(...waiting);
    for (const process of waiting) process.start();
    for (const deadline = performance.now() + START_LIMIT_MS; waiting[0]; await sleep(POLL_MS.readiness)) {
      this.#throwIfFailed();
      if (performance.now() > deadline)
        throw new StackError(`${waiting[0].spec.instance} did not become ready; see ${waiting[0].log.path}.`);
      const ready = await Promise.all(waiting.map(({ spec }) => spec.isReady()));
      waiting = waiting.filter((_, index) => !ready[index]);
    }
  }

  #throwIfFailed(): void {
    if (this.#failure) throw this.#failure;
  }

  readonly #supervisor: Supervisor = {
    onTrouble: ({ spec }, message) => {
      if (this.#phase === 'running') this.#say(`${spec.instance}: ${message}`);
    },
    onDied: ({ spec, lastWords, log }, how) => {
      if (this.#phase === 'starting') {
        this.#failure ??= new StackError(
          `${spec.instance} could not start: ${lastWords ?? `it ended with ${how}; see ${log.path}.`}`,
        );
      } else if (this.#phase === 'running') this.#say(`${spec.instance} ended with ${how}, and is being restarted.`);
      this.#writeManifest();
    },
    onRestarted: () => this.#writeManifest(),
  };

  /** Starting again with the same file must not undo what has been changed through the API since. */
  async #provideFleet(kept: Kept): Promise<void> {
    const { fleet } = this.#options;
    const { hasFleet } = await this.api.system();
    if (fleet) {
      const fleetDigest = digestOf(fleet);
      if (hasFleet && fleetDigest === kept.fleetDigest) {
        return this.#say('The fleet file is as it was last time, so the stored fleet is kept.');
      }
      await this.api.applyFleet(fleet);
      this.#state.writeJson('state.json', { ...kept, fleetDigest });
    } else if (!hasFleet) await this.api.applyFleet(readFleetFile(await readFile(SAMPLE_FLEET), 'the sample fleet'));
  }

  async #followDomain(): Promise<void> {
    const domain = (await this.api.system().catch(() => undefined))?.domain ?? this.#domain;
    if (domain === this.#domain) return;
    this.#domain = domain;
    this.#writeManifest();
  }

  #writeManifest(): void {
    try {
      if (this.#phase === 'running') this.#state.writeJson('stack.json', this.manifest);
    } catch (error) {
      this.#say(`stack.json could not be written: ${(error as Error).message}`);
    }
  }
}
