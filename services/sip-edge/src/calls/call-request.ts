import {
  type CallUser,
  type Device,
  groupKey,
  type JoinCall,
  privateKey,
  readKey,
  type RequestOf,
  type Wish,
} from '@mcptt/contracts';
import { answerModeIn, readMcpttInfo, readResourceList, readSessionIdentity, type Refusal } from '@mcptt/signalling';
import { type BodyPart, MalformedSip, type SipHeaders } from '@mcptt/sip';
import { nameOf } from '../server/incoming.js';

type Asked<Request, Own extends keyof Request> = Pick<Request, Own> & { key: string; wish: Wish };

/** Which call a handset wants, and how. */
export type CallRequest =
  | Asked<RequestOf<typeof JoinCall>, 'domain' | 'call' | 'sessionType' | 'rewindMs'>
  | Asked<RequestOf<typeof CallUser>, 'call' | 'callee' | 'commencement' | 'encrypted'>;

/** An INVITE that asks for no call asks for a pre-established session (TS 24.379 8.2.1). */
export function asksForNoCall(uri: string, parts: readonly BodyPart[]): boolean {
  const { sessionType, requestUri } = readMcpttInfo(parts);
  return sessionType === undefined && requestUri === undefined && !readSessionIdentity(uri);
}

/** A rejoin goes to the session identity. Any other INVITE names its target in the body, and a REFER has it apart. */
export function readCallRequest(
  { uri, headers, parts }: { uri: string; headers: SipHeaders; parts: readonly BodyPart[] },
  device: Device,
  target?: string,
): CallRequest | Refusal {
  const info = readMcpttInfo(parts);
  // Some clients write false into every INVITE, so there it cancels nothing.
  const wish = { ...(info.emergency && { emergency: true }), ...(info.imminentPeril && { imminentPeril: true }) };
  const session = readSessionIdentity(uri);
  if (session && readKey(session.key)) return { ...session, wish, rewindMs: info.rewindMs };

  const sessionType = info.sessionType?.toLowerCase();
  if (sessionType === 'private') {
    const [callee, ...more] = (target === undefined ? readResourceList(parts) : [target]).map(nameOf);
    if (!callee || more.length > 0) return { refused: 'callee-unclear' };
    return {
      key: privateKey(device.user, callee.id),
      call: session?.call,
      callee,
      commencement: answerModeIn(headers),
      encrypted: info.encrypted,
      wish,
    };
  }
  if (session) return { refused: 'unknown-call' };
  if (sessionType !== undefined && sessionType !== 'prearranged' && sessionType !== 'chat') {
    return { refused: 'not-allowed', detail: 'the session type must be prearranged, chat or private' };
  }
  const group = target ?? info.requestUri;
  if (group === undefined) throw new MalformedSip('the request names no group in mcptt-request-uri');
  const { id, domain } = nameOf(group);
  return id.includes('~')
    ? { refused: 'unknown-group' }
    : { key: groupKey(id, info.broadcast), domain, sessionType, wish };
}
