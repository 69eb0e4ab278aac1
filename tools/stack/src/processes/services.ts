import { get } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { Service } from '@mcptt/contracts';
import { HOST, type Port, type PortPlan } from '../ports.js';
import { cacheDirectory } from '../programs/debian.js';
import type { ProcessSpec } from './supervised.js';

const { resolve } = createRequire(import.meta.url);

/** As in deploy/Dockerfile, which says why. */
const YOUNG_GENERATION = '--max-semi-space-size=8';

const WEB_SOCKET_PORT = { 'sip-edge': 'MCPTT_SIP_WS_PORT', 'media-edge': 'MCPTT_MEDIA_WS_PORT' };

/** One replica, started as a deployment starts it: by its entry point, with settings in the environment. */
export function serviceProcess(
  service: Service,
  replica: number,
  plan: PortPlan,
  shared: NodeJS.ProcessEnv,
): ProcessSpec {
  const instance = `${service}-${replica + 1}`;
  const healthPort = plan.health(service, replica);
  const health = `http://${HOST}:${healthPort}`;
  const { setting, ports } = ownPorts(service, replica, plan);
  const tlsPort = service === 'sip-edge' && hasTls(shared) ? plan.sipTls(replica) : undefined;
  if (tlsPort) ports.push({ protocol: 'TCP', number: tlsPort });
  const webSocket = service === 'sip-edge' || service === 'media-edge' ? service : undefined;
  if (webSocket) ports.push({ protocol: 'TCP', number: plan.webSocket(webSocket, replica) });
  return {
    service,
    instance,
    health,
    command: process.execPath,
    args: [YOUNG_GENERATION, resolve(`@mcptt/stack/services/${service}`)],
    ports: [...ports, { protocol: 'TCP', number: healthPort }],
    env: {
      NODE_COMPILE_CACHE: join(cacheDirectory(), 'node'),
      ...shared,
      MCPTT_INSTANCE: instance,
      MCPTT_BIND_HOST: HOST,
      MCPTT_HEALTH_PORT: String(healthPort),
      ...(setting && { [setting]: String(ports[0]?.number) }),
      ...(tlsPort && { MCPTT_SIP_TLS_PORT: String(tlsPort) }),
      ...(webSocket && {
        [WEB_SOCKET_PORT[webSocket]]: String(plan.webSocket(webSocket, replica)),
        // A page that has come by HTTPS may open no plain WebSocket.
        MCPTT_WS_CERT_FILE: shared.MCPTT_TLS_CERT_FILE,
        MCPTT_WS_KEY_FILE: shared.MCPTT_TLS_KEY_FILE,
      }),
    },
    isReady: () => isReadyAt(health),
  };
}

export function hasTls(env: NodeJS.ProcessEnv): boolean {
  return Boolean(env.MCPTT_TLS_CERT_FILE);
}

/** Not by `fetch`, which refuses some ports, such as 10080. */
export function isReadyAt(url: string): Promise<boolean> {
  return new Promise((resolve) => {
    get(`${url}/readyz`, { agent: false, signal: AbortSignal.timeout(2000) }, (response) =>
      resolve(response.resume().statusCode === 200),
    ).on('error', () => resolve(false));
  });
}

function ownPorts(service: Service, replica: number, plan: PortPlan): { setting?: string; ports: Port[] } {
  const [udp, tcp] = [
    (number: number): Port => ({ protocol: 'UDP', number }),
    (number: number): Port => ({ protocol: 'TCP', number }),
  ];
  if (service === 'sip-edge')
    return { setting: 'MCPTT_SIP_PORT', ports: [udp(plan.sip(replica)), tcp(plan.sip(replica))] };
  if (service === 'admin') return { setting: 'MCPTT_HTTP_PORT', ports: [tcp(plan.api(replica))] };
  if (service !== 'media-edge') return { ports: [] };
  // Speech and floor of the four lanes that an edge has by default.
  return {
    setting: 'MCPTT_MEDIA_PORT',
    ports: Array.from({ length: 8 }, (_, index) => udp(plan.media(replica) + 2 * index)),
  };
}
