import { type Encoders, type JoinCall, readKey, type RequestOf } from '@mcptt/contracts';
import { type GroupRecord, isAffiliated, isWithin, may, type User } from '@mcptt/fleet';
import type { Refusal } from '@mcptt/signalling';
import type { Call, CallType } from './call.js';
import { admitEncrypted } from './encryption.js';
import { chooseFormats, codecOf, type Formats } from './formats.js';

export type JoinRequest = RequestOf<typeof JoinCall>;

export interface Admission extends Formats {
  group: GroupRecord;
  type: CallType;
  /** Joining makes the device affiliated. */
  affiliates: boolean;
}

export interface Circumstances {
  user: User;
  group: GroupRecord | undefined;
  isRegrouped: boolean;
  call: Call | undefined;
  encoders?: Encoders;
}

/** Whether a device may start or join a group's call, checked in the order of TS 24.379 10.1.1.4 and 10.1.2.4. */
export function admit(
  request: JoinRequest,
  { user, group, isRegrouped, call, encoders = [] }: Circumstances,
): Admission | Refusal {
  const { device, sessionType, offer, wish } = request;
  if (request.call !== undefined && request.call !== call?.state.id) return { refused: 'unknown-call' };
  if (!group) return { refused: 'unknown-group' };
  if (group.disabled) return { refused: 'group-disabled' };
  const member = group.members.get(user.id);
  const broadcast = readKey(request.key)?.broadcast === true;
  const type = broadcast ? 'broadcast' : group.type;
  if (!member && !(type === 'system' && call && isWithin(group.organisation, user))) return { refused: 'not-a-member' };
  if (isRegrouped) return { refused: 'regrouped' };
  const expected = group.type === 'chat' ? 'chat' : 'prearranged';
  if ((sessionType ?? expected) !== expected) return { refused: `group-is-${expected}` };

  const isUrgent = wish?.emergency === true || wish?.imminentPeril === true;
  if (isUrgent && (broadcast || type === 'system'))
    return { refused: 'invalid-combination', detail: 'a broadcast cannot be made urgent' };
  const affiliates = group.type !== 'system' && !isAffiliated(group, user.id, request.affiliations);
  if (affiliates && type !== 'chat' && !isUrgent && !device.isPhone) return { refused: 'not-affiliated' };
  if (!call && member?.receiveOnly && type !== 'chat' && type !== 'open') return { refused: 'may-not-start' };
  if (!call && broadcast && group.type !== 'system' && !may(user, 'broadcast'))
    return { refused: 'may-not-start', detail: 'it needs the right to broadcast' };
  if (call?.room === 0 && !call.participantAt(device)) return { refused: 'too-many-participants' };

  if (!offer.floor && !device.isPhone)
    return { refused: 'media-unacceptable', detail: 'a group call needs a floor control line' };
  const formats =
    group.encrypted === true || call?.state.encryption
      ? admitEncrypted(request, call?.state.format, codecOf(group))
      : chooseFormats(offer, encoders, call?.state.format, codecOf(group));
  return 'refused' in formats ? formats : { group, type, ...formats, affiliates };
}
