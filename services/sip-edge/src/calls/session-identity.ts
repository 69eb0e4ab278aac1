import { mcpttContact } from '@mcptt/signalling';
import { type Flow, localUri, parseUri } from '@mcptt/sip';

/** The session identity. It has the call's key, so that any edge can route a rejoin. */
export function sessionIdentity(flow: Flow, call: string, key: string): string {
  return localUri(flow, `call-${call}-${key}`);
}

export function focusContact(flow: Flow, call: string, key: string): string {
  return `${mcpttContact(sessionIdentity(flow, call, key))};isfocus`;
}

export function readSessionIdentity(uri: string): { call: string; key: string } | undefined {
  const [, call, key] = /^call-([\da-f]{16})-(.{1,129})$/.exec(parseUri(uri)?.user ?? '') ?? [];
  return call && key ? { call, key } : undefined;
}
