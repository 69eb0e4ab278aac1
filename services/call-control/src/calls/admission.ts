import type { FloorPolicy, FloorRights, JoinCall, RequestOf } from '@mcptt/contracts';
import type { GroupRecord, Member, User } from '@mcptt/fleet';
import { samePayload, type VoiceFormat } from '@mcptt/rtp';
import type { Refusal } from '@mcptt/signalling';
import type { GroupCall } from './group-call.js';

export type JoinRequest = RequestOf<typeof JoinCall>;

export interface Admission {
  group: GroupRecord;
  member: Member;
  /** The one of the caller's formats that it will use. */
  format: VoiceFormat;
}

/** Whether a device may start or join a group's call, checked in the order of TS 24.379 10.1.1.4 and 10.1.2.4. */
export function admit(
  request: JoinRequest,
  group: GroupRecord | undefined,
  call: GroupCall | undefined,
): Admission | Refusal {
  const { device, sessionType, offer } = request;
  if (request.call !== undefined && request.call !== call?.state.id) return { refused: 'unknown-call' };
  if (!group) return { refused: 'unknown-group' };
  if (group.disabled) return { refused: 'group-disabled' };
  const member = group.members.get(device.user);
  if (!member) return { refused: 'not-a-member' };
  if (sessionType !== undefined && sessionType !== group.type)
    return { refused: group.type === 'chat' ? 'group-is-chat' : 'group-is-prearranged' };
  if (group.type === 'prearranged' && !request.affiliated) return { refused: 'not-affiliated' };
  if (group.type === 'prearranged' && !call && member.receiveOnly) return { refused: 'may-not-start' };
  if (call && call.size >= group.maxParticipants && !call.participantAt(device))
    return { refused: 'too-many-participants' };
  if (!offer.floor) return { refused: 'media-unacceptable', detail: 'a group call needs a floor control line' };

  // Voice is relayed untouched, so everyone in a call uses the payload that its first caller chose.
  const current = call?.state.format;
  const format = offer.speech.formats.find((offered) => !current || samePayload(offered, current));
  if (format) return { group, member, format };
  const packing = current?.octetAlign ? 'octet-aligned ' : '';
  return { refused: 'media-unacceptable', detail: `the call uses ${packing}${current?.codec ?? 'another codec'}` };
}

export function rightsOf(group: GroupRecord, member: Member, user: User): FloorRights {
  return { priority: member.priority ?? user.priority, receiveOnly: member.receiveOnly, queueing: group.queueing };
}

export function policyOf({ queueing, queueLimit, preemptAt, talkLimit, hangTime }: GroupRecord): FloorPolicy {
  return { queueing, queueLimit, preemptAt, talkLimitMs: talkLimit * 1000, hangTimeMs: hangTime * 1000 };
}
