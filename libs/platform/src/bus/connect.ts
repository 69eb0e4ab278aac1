import type { PeerCertificate } from 'node:tls';
import { type ConnectionOptions, credsAuthenticator, ErrorCode, NatsError } from 'nats';
import { messageOf, StartupError } from '../errors.js';
import { insist, readFileOf, ServerList } from '../server-access.js';
import type { NatsSettings } from '../settings.js';

const CONNECT_LIMIT_MS = 3000;

const CAUSES: Record<string, string> = {
  [ErrorCode.ConnectionRefused]: 'the connection was refused',
  [ErrorCode.Timeout]: 'it does not answer',
  [ErrorCode.AuthorizationViolation]: 'it does not accept the credentials',
  [ErrorCode.ServerOptionNotAvailable]: 'it does not offer TLS',
};

/** Throws a `StartupError` for settings that no server could accept. */
export function natsOptions(settings: NatsSettings): ConnectionOptions {
  const servers = new ServerList(settings.MCPTT_NATS_URL);
  // By their paths, so that each new connection has the certificates of the day.
  const tls = servers.tls('MCPTT_NATS', settings) && {
    caFile: settings.MCPTT_NATS_CA_FILE,
    certFile: settings.MCPTT_NATS_CERT_FILE,
    keyFile: settings.MCPTT_NATS_KEY_FILE,
    // The client's own idea of a server that it knows by IP address is "localhost".
    checkServerIdentity: (_name: string, certificate: PeerCertificate) => servers.checkIdentity(certificate),
  };
  return {
    servers: servers.urls.map(({ host }) => host),
    timeout: CONNECT_LIMIT_MS,
    ...credentialsOf(settings, servers),
    ...(tls && { tls }),
  };
}

/** Why a connection failed, as part of a sentence. */
export function natsCause(error: unknown): string {
  return (error instanceof NatsError ? CAUSES[error.code] : undefined) ?? messageOf(error).trim();
}

/** A URL with a user and no password holds a token. */
function credentialsOf(settings: NatsSettings, { credentials }: ServerList): ConnectionOptions {
  const user = settings.MCPTT_NATS_USER ?? credentials.user;
  const pass = settings.MCPTT_NATS_PASSWORD ?? credentials.password;
  if (settings.MCPTT_NATS_CREDS_FILE !== undefined) {
    if (user ?? pass) throw new StartupError('MCPTT_NATS_CREDS_FILE cannot be used with a user or a password.');
    const file = readFileOf('MCPTT_NATS_CREDS_FILE', settings.MCPTT_NATS_CREDS_FILE);
    const authenticator = credsAuthenticator(Buffer.from(file));
    insist('MCPTT_NATS_CREDS_FILE must hold a user JWT and its seed', () => authenticator('nonce'));
    return { authenticator };
  }
  if (pass !== undefined && user === undefined) throw new StartupError('A password for NATS needs MCPTT_NATS_USER.');
  if (pass !== undefined) return { user, pass };
  if (settings.MCPTT_NATS_USER !== undefined) throw new StartupError('MCPTT_NATS_USER needs MCPTT_NATS_PASSWORD.');
  return user === undefined ? {} : { token: user };
}
