// Reads bodies where a bad one cannot be refused, as in a response, and so counts as absent.
import { type McpttInfo, readMcpttInfo } from '@mcptt/signalling';
import { bodyParts, findPart, MalformedSip, SDP, type SipMessage } from '@mcptt/sip';

export function sdpOf(message: SipMessage): string {
  return unlessMalformed(() => findPart(bodyParts(message), SDP)) ?? '';
}

const infos = new WeakMap<SipMessage, McpttInfo>();

export function mcpttInfoOf(message: SipMessage): McpttInfo {
  const info = infos.get(message) ?? unlessMalformed(() => readMcpttInfo(bodyParts(message))) ?? {};
  infos.set(message, info);
  return info;
}

export function unlessMalformed<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof MalformedSip) return undefined;
    throw error;
  }
}
