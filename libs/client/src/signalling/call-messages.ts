// What the INVITEs of a call say, apart from their SDP.
import {
  ANSWER_MODES,
  type AnswerMode,
  answerModeIn,
  type McpttInfo,
  readMcpttInfo,
  readSdp,
  RELEASE_CAUSES,
  RESOURCE_PRIORITY,
  urgencyIn,
  writeMcpttInfo,
  writeResourceList,
} from '@mcptt/signalling';
import { bodyParts, contactOf, type Content, type SipMessage, type SipRequest, unlessMalformed } from '@mcptt/sip';
import type { CallEnd, CallInfo, CallType, Distress, GroupType } from '../call/call-info.js';
import type { Identity } from '../identity.js';
import { mcpttInfoOf, sdpOf } from './reading.js';

interface AnyTarget {
  /** Makes the INVITE a floor request too. */
  press: boolean;
  urgency?: Distress | undefined;
  /** The session identity, for a rejoin. */
  session?: string;
  /** We have missed this much of the call. */
  rewindMs?: number;
}

export interface GroupTarget extends AnyTarget {
  group: string;
  /** Absent until it is known. */
  type?: GroupType | undefined;
  broadcast: boolean;
}

export interface PrivateTarget extends AnyTarget {
  type: 'private';
  peer: string;
  mode?: AnswerMode | undefined;
  duplex: boolean;
  encrypted?: boolean | undefined;
}

export type Target = GroupTarget | PrivateTarget;

export function distressFlag(distress: Distress, isOn: boolean): McpttInfo {
  return distress === 'emergency' ? { emergency: isOn } : { imminentPeril: isOn };
}

/** TS 24.379 10.1.1.2.1.1, 10.1.2.2.1.1 and 11.1.1.2.1.1, with 6.2.8 for an urgent call. */
export function inviteContent(target: Target, identity: Identity): Required<Content> {
  const { type = 'prearranged', urgency } = target;
  const info = { sessionType: type, clientId: identity.clientId, ...(urgency && distressFlag(urgency, true)) };
  const headers = { 'Resource-Priority': urgency && RESOURCE_PRIORITY[urgency] };
  if (target.type === 'private') {
    return {
      headers: { ...headers, ...(target.mode && ANSWER_MODES[target.mode]) },
      parts: [writeMcpttInfo({ ...info, encrypted: target.encrypted }), writeResourceList(identity.uriOf(target.peer))],
    };
  }
  const requestUri = identity.uriOf(target.group);
  return {
    headers,
    parts: [
      writeMcpttInfo({ ...info, requestUri, broadcast: target.broadcast || undefined, rewindMs: target.rewindMs }),
    ],
  };
}

/** The INVITE that goes back into a call (10.1.1.2.4.1). For a private call, that is our extension. */
export function rejoinTarget({ group = '', peer = '', type, duplex, session }: CallInfo): Target {
  if (type === 'private') return { type, peer, duplex, session, press: false };
  return {
    group,
    type: type === 'chat' ? type : 'prearranged',
    broadcast: type === 'broadcast',
    session,
    press: false,
  };
}

function infoNaming({ type, group }: CallInfo, identity: Identity): McpttInfo {
  return {
    sessionType: type === 'private' || type === 'chat' ? type : 'prearranged',
    requestUri: group && identity.uriOf(group),
    clientId: identity.clientId,
  };
}

/** A re-INVITE that only says which call it is in. Our server answers with the call's present state. */
export function restatementContent(call: CallInfo, identity: Identity): Content {
  return { parts: [writeMcpttInfo({ ...infoNaming(call, identity), system: call.type === 'system' })] };
}

/** The re-INVITE of 10.1.1.2.1.3 to 10.1.1.2.1.5. */
export function declarationContent(call: CallInfo, distress: Distress, isOn: boolean, identity: Identity): Content {
  const info = { ...infoNaming(call, identity), ...distressFlag(distress, isOn) };
  return {
    headers: { 'Resource-Priority': RESOURCE_PRIORITY[isOn ? distress : 'normal'] },
    parts: [writeMcpttInfo(info)],
  };
}

/** The call that we ask for, before the server has said anything of it. */
export function outgoingCall(target: Target): CallInfo {
  const ours = { direction: 'outgoing', urgency: target.urgency ?? 'normal', session: '' } as const;
  if (target.type === 'private') return { ...ours, type: 'private', peer: target.peer, duplex: target.duplex };
  const type = target.broadcast ? 'broadcast' : (target.type ?? 'prearranged');
  return { ...ours, type, group: target.group, duplex: false };
}

/** Undefined if the INVITE names neither a group nor a private caller. It throws if a body is malformed. */
export function incomingCall(invite: SipRequest, identity: Identity): CallInfo | undefined {
  const { sessionType, callingUser, callingGroup, declaredBy } = readMcpttInfo(bodyParts(invite));
  const caller = callingUser && identity.nameOf(callingUser);
  const theirs = { direction: 'incoming', caller, urgency: 'normal', duplex: false, session: '' } as const;
  if (sessionType !== 'private') {
    const declarer = declaredBy === undefined ? {} : { declaredBy: identity.nameOf(declaredBy) };
    return callingGroup ? updatedCall({ ...theirs, ...declarer, type: 'prearranged' }, invite, identity) : undefined;
  }
  if (!caller) return undefined;
  const duplex = !readSdp(sdpOf(invite))?.floor;
  return updatedCall({ ...theirs, type: 'private', peer: caller, duplex }, invite, identity);
}

/** Takes in what a message of the server's says. Whatever it leaves out stays as it was. */
export function updatedCall(call: CallInfo, message: SipMessage, identity: Identity): CallInfo {
  const info = mcpttInfoOf(message);
  const updated = {
    ...call,
    ...(info.keyId !== undefined && { isEncrypted: true as const }),
    urgency: urgencyIn(info) ?? call.urgency,
    session: unlessMalformed(() => contactOf(message)) ?? call.session,
  };
  if (call.type === 'private') return updated;
  const group = info.callingGroup ? identity.nameOf(info.callingGroup) : call.group;
  return { ...updated, group, type: typeIn(info, call.type) };
}

function typeIn({ system, broadcast, sessionType }: McpttInfo, before: CallType): CallType {
  if (system || before === 'system') return 'system';
  if (broadcast || before === 'broadcast') return 'broadcast';
  return sessionType === 'chat' || sessionType === 'prearranged' ? sessionType : before;
}

/** The server's cause for ending a call, if the text is one that we know. */
export function endIn(text: string | undefined): CallEnd | undefined {
  return RELEASE_CAUSES.find((cause) => cause === text);
}

export function asksForManualAnswer({ headers }: SipRequest): boolean {
  return answerModeIn(headers) === 'manual';
}
