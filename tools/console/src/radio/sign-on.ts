import { connect, type WebSocketServers } from '@mcptt/browser';
import type { Client, LocationSource } from '@mcptt/client';
import type { Operator } from '@mcptt/contracts';
import type { Api } from '../api/api.js';

/** Registers this page as a device of `user`, or of the session's own user. */
export async function signOn(
  api: Api,
  user: string | undefined,
  location: LocationSource,
): Promise<{ client: Client; operator: Operator }> {
  const ask = (): Promise<Operator> => api.send('POST', 'session/handset', { user });
  const [operator, servers] = await Promise.all([ask(), findServers()]);
  let held = { token: operator.accessToken, until: halfLifeOf(operator) };
  // Calls do not depend on admin, so the token in hand serves while admin is away.
  const token = async (): Promise<string> => {
    const fresh = Date.now() > held.until && (await ask().catch(() => undefined));
    if (fresh) held = { token: fresh.accessToken, until: halfLifeOf(fresh) };
    return held.token;
  };
  return { operator, client: await connect({ ...servers, token, location }) };
}

const halfLifeOf = ({ expiresIn }: Operator): number => Date.now() + expiresIn * 500;

async function findServers(): Promise<WebSocketServers> {
  const { sip, media } = (await (await fetch('sockets.json')).json()) as Record<keyof WebSocketServers, string[]>;
  const resolve = (url: string): string => new URL(url, document.baseURI).href.replace(/^http/, 'ws');
  return { sip: sip.map(resolve), media: media.map(resolve) };
}
