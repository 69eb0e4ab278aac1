// What reaching NATS and reaching Redis have in common: lists of URLs, credentials and TLS.
import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { checkServerIdentity, createSecureContext, type PeerCertificate } from 'node:tls';
import { messageOf, StartupError } from './errors.js';

type Prefix = 'MCPTT_NATS' | 'MCPTT_REDIS';
type TlsFiles = Partial<Record<`${Prefix}_${'CA' | 'CERT' | 'KEY'}_FILE`, string | undefined>>;

export interface ClientTls {
  ca: string | undefined;
  cert: string | undefined;
  key: string | undefined;
}

/** The servers that a setting names. */
export class ServerList {
  readonly urls: [URL, ...URL[]];

  constructor(list: string) {
    const [first = '', ...others] = list.split(',');
    this.urls = [new URL(first), ...others.map((url) => new URL(url))];
  }

  /** Those of the first URL hold for all. */
  get credentials(): { user: string | undefined; password: string | undefined } {
    const [{ username, password }] = this.urls;
    return { user: decodeURIComponent(username) || undefined, password: decodeURIComponent(password) || undefined };
  }

  addresses(defaultPort: number): { host: string; port: number }[] {
    return this.urls.map((url) => ({ host: hostOf(url), port: Number(url.port || defaultPort) }));
  }

  /** Undefined without TLS. One secure URL or one file asks for it, so that no slip leaves a password in the clear. */
  tls(prefix: Prefix, settings: TlsFiles): ClientTls | undefined {
    const [ca, cert, key] = (['CA', 'CERT', 'KEY'] as const).map((part) => {
      const path = settings[`${prefix}_${part}_FILE`];
      return path === undefined ? undefined : readFileOf(`${prefix}_${part}_FILE`, path);
    });
    if ((cert === undefined) !== (key === undefined))
      throw new StartupError(`${prefix}_CERT_FILE and ${prefix}_KEY_FILE must be set together.`);
    if (ca !== undefined) insist(`${prefix}_CA_FILE must hold PEM certificates`, () => new X509Certificate(ca));
    if (cert !== undefined) {
      insist(`${prefix}_CERT_FILE and ${prefix}_KEY_FILE must hold a PEM certificate and its key`, () => [
        new X509Certificate(cert),
        createSecureContext({ cert, key }),
      ]);
    }
    const isSecure = this.urls.some(({ protocol }) => protocol === 'tls:' || protocol === 'rediss:');
    return isSecure || ca !== undefined || cert !== undefined ? { ca, cert, key } : undefined;
  }

  /**
   * Servers tell us of each other by IP address, which their certificates seldom have. So a certificate is good if it
   * is for any host in the list, or for the one that was `dialled`.
   */
  checkIdentity(certificate: PeerCertificate, dialled?: string): Error | undefined {
    const hosts = [dialled ?? [], this.urls.map(hostOf)].flat();
    const failures = hosts.map((host) => checkServerIdentity(host, certificate));
    return failures.includes(undefined) ? undefined : failures[0];
  }

  /** Fit for a log: it has no credentials. */
  toString(): string {
    return this.urls.map(({ protocol, host }) => `${protocol}//${host}`).join(',');
  }
}

function hostOf({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, '');
}

/** The path is not echoed, since a secret may have been put in its place. */
export function readFileOf(setting: string, path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    const cause = (error as NodeJS.ErrnoException).code ?? messageOf(error);
    throw new StartupError(`${setting} names a file that cannot be read (${cause}).`);
  }
}

/** Turns any failure of `attempt` into the rule that was broken, without its own words, which may quote a secret. */
export function insist(rule: string, attempt: () => unknown): void {
  try {
    attempt();
  } catch {
    throw new StartupError(`${rule}.`);
  }
}
