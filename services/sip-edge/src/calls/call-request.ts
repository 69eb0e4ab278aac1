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
import { readMcpttInfo, readResourceList, type Refusal } from '@mcptt/signalling';
import { type BodyPart, MalformedSip, type SipHeaders } from '@mcptt/sip';
import { nameOf } from '../server/incoming.js';
import { readSessionIdentity } from './session-identity.js';

type Asked<Request, Own extends keyof Request> = Pick<Request, Own> & { key: string; wish: Wish };

/** Which call a handset wants, and how. */
export type CallRequest =
  | Asked<RequestOf<typeof JoinCall>, 'domain' | 'call' | 'sessionType'>
  | Asked<RequestOf<typeof CallUser>, 'callee' | 'commencement'>;

/** A rejoin goes to the session identity. Any other request goes to the PSI, and names its target in the body. */
export function readCallRequest(
  { uri, headers, parts }: { uri: string; headers: SipHeaders; parts: readonly BodyPart[] },
  device: Device,
): CallRequest | Refusal {
  const info = readMcpttInfo(parts);
  // Some clients write false into every INVITE, so there it cancels nothing.
  const wish = { ...(info.emergency && { emergency: true }), ...(info.imminentPeril && { imminentPeril: true }) };
  const session = readSessionIdentity(uri);
  if (session) return readKey(session.key) ? { ...session, wish } : { refused: 'unknown-call' };

  const sessionType = info.sessionType?.toLowerCase();
  if (sessionType === 'private') {
    const [callee, ...more] = readResourceList(parts).map(nameOf);
    if (!callee || more.length > 0) return { refused: 'callee-unclear' };
    return { key: privateKey(device.user, callee.id), callee, commencement: commencementIn(headers), wish };
  }
  if (sessionType !== undefined && sessionType !== 'prearranged' && sessionType !== 'chat') {
    return { refused: 'not-allowed', detail: 'the session type must be prearranged, chat or private' };
  }
  if (info.requestUri === undefined) throw new MalformedSip('the request names no group in mcptt-request-uri');
  const { id, domain } = nameOf(info.requestUri);
  return id.includes('~')
    ? { refused: 'unknown-group' }
    : { key: groupKey(id, info.broadcast), domain, sessionType, wish };
}

/** RFC 5373. */
function commencementIn(headers: SipHeaders): RequestOf<typeof CallUser>['commencement'] {
  if (headers.token('Priv-Answer-Mode')?.value === 'auto') return 'forced';
  const mode = headers.token('Answer-Mode')?.value;
  return mode === 'auto' ? 'automatic' : mode === 'manual' ? mode : undefined;
}
