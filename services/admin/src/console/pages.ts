import { fileURLToPath } from 'node:url';
import { fastifyStatic } from '@fastify/static';
import type { FastifyInstance } from 'fastify';
import type { Settings } from '../settings.js';

export const CONSOLE = '/console';
export const CONSOLE_SOCKETS = `${CONSOLE}/sockets.json`;
/** The build puts it beside the bundled services. */
const FILES = fileURLToPath(new URL('../console/', import.meta.url));

/** The console's files, and where its WebSockets go. They hold no secret, so they need no token. */
export async function serveConsole(fastify: FastifyInstance, settings: Settings): Promise<void> {
  const sockets = {
    sip: settings.MCPTT_CONSOLE_SIP_URL.split(','),
    media: settings.MCPTT_CONSOLE_MEDIA_URL.split(','),
  };
  const hosts = [...sockets.sip, ...sockets.media].flatMap((url) => (url.startsWith('/') ? [] : new URL(url).origin));
  const policy = [
    "default-src 'self'",
    "script-src 'self' 'wasm-unsafe-eval'",
    `connect-src 'self' ${hosts.join(' ')}`,
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ].join('; ');

  await fastify.register(async (pages) => {
    pages.addHook('onRequest', ({ url }, reply, done) => {
      void reply.headers({
        'Content-Security-Policy': policy,
        'X-Content-Type-Options': 'nosniff',
        'Referrer-Policy': 'no-referrer',
        // The names of assets change with their content.
        'Cache-Control': url.startsWith(`${CONSOLE}/assets/`) ? 'max-age=31536000, immutable' : 'no-cache',
      });
      done();
    });
    pages.get(CONSOLE_SOCKETS, () => sockets);
    await pages.register(fastifyStatic, {
      root: FILES,
      prefix: CONSOLE,
      redirect: true,
      cacheControl: false,
      decorateReply: false,
    });
  });
}
