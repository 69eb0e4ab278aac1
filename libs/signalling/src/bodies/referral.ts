// The REFER that starts or leaves a call over a pre-established session (TS 24.379 10.1.1.2.2 and 6.2.4.2).
import {
  type BodyPart,
  bodyParts,
  type Content,
  encodeBody,
  MalformedSip,
  parseAddress,
  parseUri,
  randomToken,
  requiredHeader,
  SipHeaders,
  type SipRequest,
} from '@mcptt/sip';
import { readResourceList, writeResourceList } from './resource-lists.js';

/** `target` is a group or a user. The headers and parts are those that an INVITE would have had. */
export type Referral = { leaves: true } | { target: string; headers: SipHeaders; parts: BodyPart[] };

const NO_SUBSCRIPTION = { 'Refer-Sub': 'false', Supported: 'norefersub' };

export function referToCall(target: string, { headers = {}, parts = [] }: Content): Content {
  const { contentType, body } = encodeBody(parts);
  const query = Object.entries({ ...headers, 'Content-Type': contentType, body }).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${encodeURIComponent(value)}`,
  );
  const id = `${randomToken()}@mcptt`;
  return {
    headers: { ...NO_SUBSCRIPTION, 'Refer-To': `<cid:${id}>`, 'Content-ID': `<${id}>` },
    parts: [writeResourceList(`${target}?${query.join('&')}`)],
  };
}

export function referToLeave(sessionIdentity: string): Content {
  return { headers: { ...NO_SUBSCRIPTION, 'Refer-To': `<${sessionIdentity};method=BYE>` } };
}

/** The target is in a resource list, or straight in Refer-To. */
export function readReferral(refer: SipRequest): Referral {
  const { uri } = parseAddress(requiredHeader(refer, 'Refer-To'));
  const [entry, ...more] = /^cid:/i.test(uri) ? readResourceList(bodyParts(refer)) : [uri];
  if (entry === undefined || more.length > 0) throw new MalformedSip('a REFER must name one group or user');
  const [, target = '', query = ''] = /^([^?]*)\??(.*)$/s.exec(entry) ?? [];
  if (parseUri(target)?.params.get('method')?.toUpperCase() === 'BYE') return { leaves: true };
  // In a SIP URI, a plus is not a space.
  const fields = new URLSearchParams(query.replaceAll('+', '%2B'));
  const body = fields.get('body') ?? '';
  fields.delete('body');
  const headers = new SipHeaders(Object.fromEntries(fields));
  return { target, headers, parts: bodyParts({ headers, body }) };
}
