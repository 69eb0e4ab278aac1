import { type BodyPart, findPart } from '@mcptt/sip';
import { child, escapeXml, parseXml, valueOf } from './xml.js';

export const MCPTT_INFO = 'application/vnd.3gpp.mcptt-info+xml';

/** TS 24.379 annex F.1. */
export interface McpttInfo {
  accessToken?: string;
  sessionType?: string;
  /** The real target: the group going up, the invited user coming down. */
  requestUri?: string;
  callingUser?: string;
  callingGroup?: string;
  clientId?: string;
}

/** In the schema's order, each with the element that wraps its value. */
const ELEMENTS: { key: keyof McpttInfo; name: string; wrapper?: string }[] = [
  { key: 'accessToken', name: 'mcptt-access-token', wrapper: 'mcpttString' },
  { key: 'sessionType', name: 'session-type' },
  { key: 'requestUri', name: 'mcptt-request-uri', wrapper: 'mcpttURI' },
  { key: 'callingUser', name: 'mcptt-calling-user-id', wrapper: 'mcpttURI' },
  { key: 'callingGroup', name: 'mcptt-calling-group-id', wrapper: 'mcpttURI' },
  { key: 'clientId', name: 'mcptt-client-id', wrapper: 'mcpttString' },
];

/** Empty if the message has no such part. */
export function readMcpttInfo(parts: readonly BodyPart[]): McpttInfo {
  const source = findPart(parts, MCPTT_INFO);
  if (source === undefined) return {};
  const params = child(parseXml(source, 'mcpttinfo'), 'mcptt-Params');
  const info: McpttInfo = {};
  for (const { key, name } of ELEMENTS) info[key] = valueOf(params, name);
  return info;
}

export function writeMcpttInfo(info: McpttInfo): BodyPart {
  const params = ELEMENTS.map(({ key, name, wrapper }) => {
    const value = info[key];
    if (value === undefined) return '';
    const text = escapeXml(value);
    return wrapper ? `<${name} type="Normal"><${wrapper}>${text}</${wrapper}></${name}>` : `<${name}>${text}</${name}>`;
  });
  return {
    type: MCPTT_INFO,
    content: `<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>${params.join('')}</mcptt-Params></mcpttinfo>`,
  };
}
