// Who gets a group call from a broadcast bearer, and who has to be invited.
import type { Device } from '@mcptt/contracts';
import { type GroupRecord, isWithin, may, type User } from '@mcptt/fleet';
import type { CallState, OnAir } from './call.js';

export function hears({ listening }: Device, { area, tmgis }: OnAir): boolean {
  return listening?.area === area && listening.tmgis.some((tmgi) => tmgis.includes(tmgi));
}

/** Whether the device would take this call from a SETUP, and would lack nothing by it. */
export function joinsFromBearer(
  { type, encryption }: CallState,
  group: GroupRecord,
  device: Device,
  user: User | undefined,
): boolean {
  if (!user || !device.listening?.takesCalls || type === 'chat') return false;
  if (encryption && !device.takesKeys) return false;
  if (type === 'system') return isWithin(group.organisation, user);
  // A handset knows that a temporary group is its own only through the groups that are merged into it.
  if (group.regroup && (group.regroup.users.length > 0 || group.regroup.by === user.id)) return false;
  // An overridden talker is never broadcast.
  return !(group.losingAudio && may(user, 'losingAudio'));
}
