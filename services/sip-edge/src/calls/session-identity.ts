import { mcpttContact, sessionName } from '@mcptt/signalling';
import { type Flow, localUri } from '@mcptt/sip';

export function sessionIdentity(flow: Flow, call: string, key: string): string {
  return localUri(flow, sessionName(call, key));
}

export function focusContact(flow: Flow, call: string, key: string): string {
  return `${mcpttContact(sessionIdentity(flow, call, key))};isfocus`;
}
