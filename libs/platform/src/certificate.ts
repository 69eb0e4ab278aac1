import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { createSecureContext, type SecureContextOptions, type Server } from 'node:tls';
import { z } from 'zod';
import { messageOf, StartupError } from './errors.js';
import { countRefusal, type Limit } from './guards/limits.js';
import type { Log } from './log.js';

/** For services that speak TLS to their clients. */
export const TlsSettings = z.object({
  MCPTT_TLS_CERT_FILE: z.string().optional().describe('The certificate chain in PEM, read again when it changes.'),
  MCPTT_TLS_KEY_FILE: z.string().optional().describe("The certificate's private key in PEM."),
});
export type TlsSettings = z.infer<typeof TlsSettings>;

/** Apart from the others, since an ingress may end TLS for browsers while handsets bring theirs to the edge. */
export const WebSocketTlsSettings = z.object({
  MCPTT_WS_CERT_FILE: z
    .string()
    .optional()
    .describe('A certificate chain in PEM, with which the WebSocket speaks TLS.'),
  MCPTT_WS_KEY_FILE: z.string().optional().describe('Its private key in PEM.'),
});
export type WebSocketTlsSettings = z.infer<typeof WebSocketTlsSettings>;

/** The files are read, not watched: a watch misses the symlink that Kubernetes swaps to update a Secret. */
const RELOAD_MS = 1000;
const HANDSHAKES = { limitMs: 10_000, atOnce: 1024 };

interface Pair {
  cert: string;
  key: string;
}

/** A server's certificate and key, as their files have them now. */
export class Certificate {
  #pair: Pair;
  /** Why the files were last turned down, so that it is logged once. */
  #complaint: string | undefined;

  private constructor(
    private readonly files: Pair,
    pair: Pair,
    private readonly log: Log,
  ) {
    this.#pair = pair;
  }

  /** Undefined if the settings name none. */
  static async load(
    settings: TlsSettings & WebSocketTlsSettings,
    log: Log,
    use: 'TLS' | 'WS' = 'TLS',
  ): Promise<Certificate | undefined> {
    const names = [`MCPTT_${use}_CERT_FILE`, `MCPTT_${use}_KEY_FILE`] as const;
    const [cert, key] = names.map((name) => settings[name]);
    if (cert === undefined && key === undefined) return undefined;
    if (cert === undefined || key === undefined) throw new StartupError(`${names.join(' and ')} must be set together.`);
    try {
      const pair = await readPair({ cert, key });
      check(pair);
      return new Certificate({ cert, key }, pair, log);
    } catch (error) {
      throw new StartupError(`${names.join(' and ')} cannot be used: ${messageOf(error)}.`);
    }
  }

  get options(): SecureContextOptions {
    return { ...this.#pair, minVersion: 'TLSv1.2' };
  }

  /** Gives the server's new connections each new certificate, and bounds its handshakes, until it closes. */
  serve(server: Server, handshakes = HANDSHAKES): void {
    boundHandshakes(server, handshakes);
    const reloading = setInterval(() => void this.#reload(server), RELOAD_MS).unref();
    server.once('close', () => clearInterval(reloading));
  }

  async #reload(server: Server): Promise<void> {
    try {
      const pair = await readPair(this.files);
      if (pair.cert !== this.#pair.cert || pair.key !== this.#pair.key) {
        const { serialNumber, validTo } = check(pair);
        if (Date.parse(validTo) < Date.now()) throw new Error('the certificate has expired');
        this.#pair = pair;
        server.setSecureContext(this.options);
        this.log.info('A new certificate is in use.', { serialNumber, validTo });
      }
      this.#complaint = undefined;
    } catch (error) {
      const complaint = messageOf(error);
      if (complaint !== this.#complaint) this.log.warn(`The old certificate is kept: ${complaint}.`);
      this.#complaint = complaint;
    }
  }
}

async function readPair(files: Pair): Promise<Pair> {
  const [cert, key] = await Promise.all([readFile(files.cert, 'utf8'), readFile(files.key, 'utf8')]);
  return { cert, key };
}

function check(pair: Pair): X509Certificate {
  const certificate = parsed('certificate', () => new X509Certificate(pair.cert));
  const key = parsed('key', () => createPrivateKey(pair.key));
  if (!certificate.checkPrivateKey(key)) throw new Error("the key is not the certificate's");
  createSecureContext(pair);
  return certificate;
}

/** OpenSSL's own message does not say which file it means. */
function parsed<Value>(what: string, parse: () => Value): Value {
  try {
    return parse();
  } catch (cause) {
    throw new Error(`the ${what} file holds no ${what} in plain PEM`, { cause });
  }
}

function boundHandshakes(server: Server, { limitMs, atOnce }: typeof HANDSHAKES): void {
  // Node does not say which connection a secure socket wraps, but both have the same ends.
  const endsOf = (socket: Socket): string => [socket.remoteAddress, socket.remotePort, socket.localAddress].join();
  const deadlines = new Map<string, NodeJS.Timeout>();
  const settle = (ends: string): void => {
    clearTimeout(deadlines.get(ends));
    deadlines.delete(ends);
  };
  server.on('connection', (socket: Socket) => {
    const cutOff = (limit: Limit): void => {
      countRefusal(limit);
      socket.destroy();
    };
    if (deadlines.size >= atOnce) return cutOff('connections');
    const ends = endsOf(socket);
    deadlines.set(ends, setTimeout(cutOff, limitMs, 'slow-sender').unref());
    socket.once('close', () => settle(ends));
  });
  server.on('secureConnection', (socket) => settle(endsOf(socket)));
}
