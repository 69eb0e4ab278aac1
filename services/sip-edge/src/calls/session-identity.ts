import { mcpttContact } from '@mcptt/signalling';
import { type Flow, localUri, parseUri } from '@mcptt/sip';

/** Our Contact in a call. Its URI is the session identity, and names the group so that any edge can route a rejoin. */
export function focusContact(flow: Flow, call: string, group: string): string {
  return `${mcpttContact(localUri(flow, `call-${call}-${group}`))};isfocus`;
}

export function readSessionIdentity(uri: string): { call: string; group: string } | undefined {
  const [, call, group] = /^call-([\da-f]{16})-(.{1,64})$/.exec(parseUri(uri)?.user ?? '') ?? [];
  return call && group ? { call, group } : undefined;
}
