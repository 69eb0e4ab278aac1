import type { GroupRecord, User } from '@mcptt/fleet';
import { policyOf, rightsOf } from './admission.js';
import type { Change, GroupCall, Participant } from './group-call.js';

export interface Conformed {
  change: Change;
  /** Those who stay, with other rights than before. */
  updated: Participant[];
}

/** Brings a running call in line with the fleet. A chat call can last for months, so this cannot wait for the next. */
export function conform(call: GroupCall, group: GroupRecord | undefined, users: ReadonlyMap<string, User>): Conformed {
  if (!group || group.disabled) return { change: call.end('removed'), updated: [] };
  Object.assign(call.state, { policy: policyOf(group), maxParticipants: group.maxParticipants });
  const gone: string[] = [];
  const updated: Participant[] = [];
  for (const participant of call.participants) {
    const [member, user] = [group.members.get(participant.device.user), users.get(participant.device.user)];
    const rights = member && user && rightsOf(group, member, user);
    if (!rights) gone.push(participant.leg);
    else if (JSON.stringify(rights) !== JSON.stringify(participant.rights))
      updated.push(Object.assign(participant, { rights }));
  }
  const change = call.leave(gone, 'removed');
  return { change, updated: call.size > 0 ? updated : [] };
}
