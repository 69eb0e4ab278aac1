// What a call and its floor come to, in the messages of a bearer.
import type { BroadcastCall, Burst, Contender, FloorView } from '@mcptt/contracts';
import { idOf } from '@mcptt/fleet';
import { BEARER_FORMATS, type CallDescription, ENCRYPTIONS, type FloorNews, subchannelPort } from '@mcptt/mbms';
import { type FloorMessage, samePayload } from '@mcptt/rtp';
import type { Stream } from './layout.js';

export function payloadTypeOf({ format }: BroadcastCall): number {
  return (BEARER_FORMATS.find((known) => samePayload(known, format)) ?? format).payloadType;
}

function mayRequestIn({ info: { type } }: BroadcastCall): boolean {
  return type !== 'broadcast' && type !== 'system';
}

export function describe(call: BroadcastCall, { signalling, media, subchannel }: Stream): CallDescription {
  const { type, group = '', caller, urgency } = call.info;
  return {
    ...{ kind: type === 'private' ? 'prearranged' : type, group, caller, organisation: call.organisation },
    ...{ urgency, callPriority: call.priority, payloadType: payloadTypeOf(call) },
    encryption: call.bearerKey ? ENCRYPTIONS.srtp : ENCRYPTIONS.none,
    port: subchannelPort(subchannel),
    tmgi: media === signalling ? undefined : media.tmgi,
    mayRequest: mayRequestIn(call),
  };
}

/** The elements of `after` that `before` does not have already. */
export function changesFrom(before: CallDescription, after: CallDescription): Partial<CallDescription> {
  return Object.fromEntries(
    Object.entries(after).filter(
      ([name, value]) => value !== undefined && value !== before[name as keyof CallDescription],
    ),
  );
}

function partyOf(
  call: BroadcastCall,
  { user, ssrc, priority }: Contender,
): Pick<FloorNews, 'user' | 'ssrc' | 'priority'> {
  return { user: idOf(user, call.info.domain), ssrc, priority };
}

/** The floor as it stands. `last` is the burst before, which a CEASED names. */
export function floorNews(call: BroadcastCall, view: FloorView, last: Burst | undefined): FloorNews {
  const { burst, overridden, preemptor, sequence, indicator } = view;
  const common = { call: call.id, sequence, indicator, mayRequest: mayRequestIn(call) };
  if (!burst) return { type: 'ceased', ...common, ...(last && partyOf(call, last.talker)), priority: undefined };
  if (preemptor)
    return {
      type: 'interrupt',
      ...common,
      ...partyOf(call, preemptor),
      mayRequest: false,
      overriddenSsrc: burst.talker.ssrc,
    };
  return { type: 'granted', ...common, ...partyOf(call, burst.talker), overriddenSsrc: overridden?.talker.ssrc };
}

/** Floor Taken or Floor Idle, for standard clients (TS 24.380 10.2.3). */
export function standardNews(call: BroadcastCall, { burst, sequence, indicator }: FloorView): FloorMessage {
  if (!burst) return { type: 'idle', sequence, indicator };
  const { user: grantedParty, ssrc: talkerSsrc } = burst.talker;
  return { type: 'taken', grantedParty, mayRequest: mayRequestIn(call), sequence, talkerSsrc, indicator };
}
