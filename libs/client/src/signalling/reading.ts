// Reads bodies where a bad one cannot be refused, as in a response, and so counts as absent.
import { type McpttInfo, readMcpttInfo } from '@mcptt/signalling';
import { bodyParts, findPart, SDP, type SipMessage, unlessMalformed } from '@mcptt/sip';

export function sdpOf(message: SipMessage): string {
  return unlessMalformed(() => findPart(bodyParts(message), SDP)) ?? '';
}

const infos = new WeakMap<SipMessage, McpttInfo>();

export function mcpttInfoOf(message: SipMessage): McpttInfo {
  const info = infos.get(message) ?? unlessMalformed(() => readMcpttInfo(bodyParts(message))) ?? {};
  infos.set(message, info);
  return info;
}
