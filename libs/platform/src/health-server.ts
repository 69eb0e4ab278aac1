import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { binding } from './errors.js';
import { HTTP_LIMITS, HttpGuard } from './guards/http-guard.js';
import type { Lifecycle } from './lifecycle.js';
import type { PlatformSettings } from './settings.js';
import type { Telemetry } from './telemetry/telemetry.js';

const MAX_CONNECTIONS = 256;

/** Probes and metrics. It is not part of Nest, so that it answers while the service still waits for NATS or Redis. */
export async function serveHealth(
  { MCPTT_BIND_HOST: host, MCPTT_HEALTH_PORT: port }: PlatformSettings,
  lifecycle: Lifecycle,
  telemetry: Telemetry,
): Promise<Server> {
  const server = createServer(HTTP_LIMITS, (request, response) => {
    const reply = (status: number, body: object): void => {
      response.writeHead(status, { 'Content-Type': 'application/json' }).end(JSON.stringify(body));
    };
    const path = request.url?.split('?')[0];
    const { obstacles } = lifecycle;
    if (path === '/metrics') telemetry.serve(request, response);
    else if (path === '/livez') reply(200, { live: true });
    else if (path === '/readyz') reply(obstacles.length > 0 ? 503 : 200, { ready: obstacles.length === 0, obstacles });
    else reply(404, { message: 'Try /livez, /readyz or /metrics.' });
  });
  new HttpGuard(server, MAX_CONNECTIONS);
  await binding(`TCP port ${port}`, 'MCPTT_HEALTH_PORT', () => once(server.listen(port, host), 'listening'));
  return server;
}
