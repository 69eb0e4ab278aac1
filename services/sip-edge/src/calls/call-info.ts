import type { CallInfo } from '@mcptt/contracts';
import { uriOf } from '@mcptt/fleet';
import { RESOURCE_PRIORITY, urgencyInfo, writeMcpttInfo } from '@mcptt/signalling';
import type { Content } from '@mcptt/sip';

export function sessionTypeOf({ type }: CallInfo): 'private' | 'chat' | 'prearranged' {
  return type === 'private' || type === 'chat' ? type : 'prearranged';
}

/** What we tell `user` about their call. In an update, the calling user is whoever has changed its urgency. */
export function describeCall(
  info: CallInfo,
  user: string,
  occasion: 'invitation' | 'answer' | 'update',
): Required<Content> {
  const { type, domain, group, caller, urgency, declaredBy, cancelledBy, keyId } = info;
  const uri = (id: string | undefined): string | undefined => id && uriOf(id, domain);
  const body = writeMcpttInfo({
    sessionType: sessionTypeOf(info),
    requestUri: uri(user),
    callingUser: uri(occasion === 'update' ? (declaredBy ?? cancelledBy) : caller),
    declaredBy: occasion === 'invitation' && declaredBy !== caller ? uri(declaredBy) : undefined,
    callingGroup: uri(group),
    keyId,
    ...(type === 'broadcast' && { broadcast: true }),
    // An invitation that says nothing is a normal one, and is shorter.
    ...((occasion !== 'invitation' || urgency !== 'normal') && urgencyInfo(urgency)),
  });
  const isStated = occasion === 'update' || (occasion === 'invitation' && urgency !== 'normal');
  return { headers: { 'Resource-Priority': isStated ? RESOURCE_PRIORITY[urgency] : undefined }, parts: [body] };
}
