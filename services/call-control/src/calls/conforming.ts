import type { GroupRecord, User } from '@mcptt/fleet';
import type { Call, CallRules, Change, Participant } from './call.js';
import { rightsIn } from './rules.js';

export interface Conformed {
  change: Change;
  /** Those who stay, with other rights than before. */
  updated: Participant[];
}

/**
 * Brings a running call in line with the fleet, and with its group's emergency. A chat call can last for months, so this
 * cannot wait for the next. Without `rules`, the call is no longer allowed at all.
 */
export function conform(
  call: Call,
  rules: CallRules | undefined,
  group: GroupRecord | undefined,
  users: ReadonlyMap<string, User>,
): Conformed {
  if (!rules) return { change: call.end('removed'), updated: [] };
  // Every leg would need other media, so the next call is the first to have the group's new setting.
  if (group && (group.encrypted === true) !== (call.state.encryption !== undefined))
    return { change: call.end('ended-by-administrator'), updated: [] };
  Object.assign(call.state, rules);
  const gone: string[] = [];
  const updated: Participant[] = [];
  for (const participant of call.participants) {
    const user = users.get(participant.device.user);
    const rights = user && rightsIn(call.state, group, user);
    if (!rights) gone.push(participant.leg);
    else if (JSON.stringify(rights) !== JSON.stringify(participant.rights))
      updated.push(Object.assign(participant, { rights }));
  }
  const change = call.leave(gone, 'removed');
  return { change, updated: call.size > 0 ? updated : [] };
}
