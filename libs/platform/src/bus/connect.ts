import { connect, type ConnectionOptions, type NatsConnection } from 'nats';

/** Connects once. The URLs are separated by commas, and the first holds the user and password, or a token. */
export function connectNats(urls: string, options: ConnectionOptions = {}): Promise<NatsConnection> {
  const servers = urls.split(',').map((url) => new URL(url));
  const [user, pass] = [servers[0]?.username, servers[0]?.password].map((part) => decodeURIComponent(part ?? ''));
  const credentials = pass ? { user, pass } : user ? { token: user } : {};
  return connect({ servers: servers.map(({ host }) => host), ...credentials, timeout: 3000, ...options });
}
