// The user part of a call's session identity. It has the call's key, so that any edge can route a rejoin.
import { parseUri } from '@mcptt/sip';

export function sessionName(call: string, key: string): string {
  return `call-${call}-${key}`;
}

export function readSessionIdentity(uri: string): { call: string; key: string } | undefined {
  const [, call, key] = /^call-([\da-f]{16})-(.{1,129})$/.exec(parseUri(uri)?.user ?? '') ?? [];
  return call && key ? { call, key } : undefined;
}
