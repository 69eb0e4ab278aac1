import type { ReactNode } from 'react';
import { useStation } from '../duty/use-station.js';
import { Badge } from '../ui/badge.js';
import { Icon } from '../ui/icon.js';
import { EncryptionBadge } from './encryption-badge.js';
import { UrgencyBadge } from './urgency-badge.js';

const PROGRESS = { ringing: 'Ringing', queued: 'Waiting for bearers' };

/** The private, broadcast and system calls that are running or being placed. */
export function SideCallList(): ReactNode {
  const station = useStation();
  const { calls, dialling, chosen } = station.sideCalls;
  if (calls.length === 0 && !dialling) return null;
  return (
    <ul className="side-calls" aria-label="Calls">
      {dialling && (
        <li className="row">
          <Icon name="phone" />
          <span className="grow clip">{dialling.title}</span>
          <Badge tone="warn">{dialling.progress ? PROGRESS[dialling.progress] : 'Calling'}</Badge>
          <button type="button" onClick={() => dialling.cancel()}>
            Cancel
          </button>
        </li>
      )}
      {calls.map((call) => {
        const { session, type, direction, urgency, isEncrypted } = call.info;
        const mayTalk = type === 'private' || direction === 'outgoing';
        return (
          <li key={session} className="row">
            <Icon name={type === 'private' ? 'phone' : 'broadcast'} />
            <span className="grow clip">{station.titleOf(call.info)}</span>
            {call.talker !== undefined && (
              <Badge tone="info" icon="voice">
                <span className="clip">{station.people.nameOf(call.talker)}</span>
              </Badge>
            )}
            <EncryptionBadge isEncrypted={isEncrypted} />
            <UrgencyBadge urgency={urgency} />
            {mayTalk && (
              <button
                type="button"
                aria-pressed={call === chosen}
                onClick={() => station.sideCalls.choose(call === chosen ? undefined : call)}
              >
                Talk here
              </button>
            )}
            <button type="button" className="danger" onClick={() => station.attempt(call.hangUp())}>
              {mayTalk ? 'End' : 'Leave'}
            </button>
          </li>
        );
      })}
    </ul>
  );
}
