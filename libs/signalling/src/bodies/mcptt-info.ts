import { type BodyPart, findPart } from '@mcptt/sip';
import { amountIn, child, escapeXml, parseXml, valueOf } from './xml.js';

export const MCPTT_INFO = 'application/vnd.3gpp.mcptt-info+xml';

interface Texts {
  accessToken?: string;
  sessionType?: string;
  /** The real target: the group going up, the invited user coming down. */
  requestUri?: string;
  callingUser?: string;
  callingGroup?: string;
  /** Whose alert a third party cancels. */
  originatedBy?: string;
  clientId?: string;
  /** Ours, under `anyExt`: whose emergency or imminent peril it is, if not the calling user's. */
  declaredBy?: string;
  /** Ours, under `anyExt`: a client that comes from a bearer has missed this much, and drops what it gets twice. */
  rewindMs?: number;
  /** Ours, under `anyExt`: the id of the key that the call, or the group, now has. */
  keyId?: number;
}

/** True sets, false cancels, and absent leaves alone. */
interface Flags {
  emergency?: boolean;
  alert?: boolean;
  imminentPeril?: boolean;
  broadcast?: boolean;
  alertReceived?: boolean;
  /** Ours, under `anyExt`: the broadcast is a system call. */
  system?: boolean;
  /** Ours, under `anyExt`: the caller wants this private call encrypted. */
  encrypted?: boolean;
}

/** TS 24.379 annex F.1. */
export type McpttInfo = Texts & Flags;

/** In the schema's order, each with the element that wraps its value. */
const ELEMENTS: { key: keyof McpttInfo; name: string; wrapper?: string }[] = [
  { key: 'accessToken', name: 'mcptt-access-token', wrapper: 'mcpttString' },
  { key: 'sessionType', name: 'session-type' },
  { key: 'requestUri', name: 'mcptt-request-uri', wrapper: 'mcpttURI' },
  { key: 'callingUser', name: 'mcptt-calling-user-id', wrapper: 'mcpttURI' },
  { key: 'callingGroup', name: 'mcptt-calling-group-id', wrapper: 'mcpttURI' },
  { key: 'emergency', name: 'emergency-ind', wrapper: 'mcpttBoolean' },
  { key: 'alert', name: 'alert-ind', wrapper: 'mcpttBoolean' },
  { key: 'imminentPeril', name: 'imminentperil-ind', wrapper: 'mcpttBoolean' },
  { key: 'broadcast', name: 'broadcast-ind' },
  { key: 'originatedBy', name: 'originated-by', wrapper: 'mcpttURI' },
  { key: 'clientId', name: 'mcptt-client-id', wrapper: 'mcpttString' },
  { key: 'alertReceived', name: 'alert-ind-rcvd', wrapper: 'mcpttBoolean' },
];

/** Empty if the message has no such part. */
export function readMcpttInfo(parts: readonly BodyPart[]): McpttInfo {
  const source = findPart(parts, MCPTT_INFO);
  if (source === undefined) return {};
  const params = child(parseXml(source, 'mcpttinfo'), 'mcptt-Params');
  const values = ELEMENTS.map(({ key, name }) => {
    const value = valueOf(params, name);
    return [key, name.includes('-ind') ? toFlag(value) : value];
  });
  return {
    ...(Object.fromEntries(values) as McpttInfo),
    declaredBy: valueOf(child(params, 'anyExt'), 'declared-by'),
    rewindMs: amountIn(child(params, 'anyExt'), 'rewind') || undefined,
    system: toFlag(valueOf(child(params, 'anyExt'), 'system-ind')),
    encrypted: toFlag(valueOf(child(params, 'anyExt'), 'encrypted-ind')),
    keyId: toKeyId(valueOf(child(params, 'anyExt'), 'key-id')),
  };
}

function toKeyId(digits = ''): number | undefined {
  return /^\d{1,10}$/.test(digits) ? Number(digits) : undefined;
}

function toFlag(text: string | undefined): boolean | undefined {
  return text === undefined ? undefined : ['true', '1'].includes(text.toLowerCase());
}

export function writeMcpttInfo(info: McpttInfo): BodyPart {
  const params = ELEMENTS.map(({ key, name, wrapper }) => {
    const value = info[key];
    if (value === undefined) return '';
    const text = escapeXml(String(value));
    return wrapper ? `<${name} type="Normal"><${wrapper}>${text}</${wrapper}></${name}>` : `<${name}>${text}</${name}>`;
  });
  const extensions =
    (info.system ? '<system-ind>true</system-ind>' : '') +
    (info.encrypted ? '<encrypted-ind>true</encrypted-ind>' : '') +
    (info.keyId === undefined ? '' : `<key-id>${info.keyId}</key-id>`) +
    (info.rewindMs ? `<rewind>${Math.ceil(info.rewindMs)}</rewind>` : '') +
    (info.declaredBy ? `<declared-by>${escapeXml(info.declaredBy)}</declared-by>` : '');
  if (extensions) params.push(`<anyExt>${extensions}</anyExt>`);
  return {
    type: MCPTT_INFO,
    content: `<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>${params.join('')}</mcptt-Params></mcpttinfo>`,
  };
}
