import type { Ringing } from '@mcptt/client';
import type { ReactNode } from 'react';
import { Badge } from '../ui/badge.js';
import { Icon } from '../ui/icon.js';
import { useStation } from './use-station.js';
import { useTone } from './use-tone.js';

/** Not a dialog, since the operator may be in the middle of something more important. */
export function IncomingCalls(): ReactNode {
  return useStation().sideCalls.ringing.map((ringing) => <IncomingCall key={ringing.caller} ringing={ringing} />);
}

function IncomingCall({ ringing }: { ringing: Ringing }): ReactNode {
  const station = useStation();
  const isEmergency = ringing.urgency === 'emergency';
  useTone(isEmergency ? 'emergency' : 'ringing');
  return (
    <div className="notice incoming" data-tone={isEmergency ? 'alarm' : 'info'} role="alert">
      <Icon name="phone" />
      <p className="grow">
        <b>{station.people.nameOf(ringing.caller)}</b> is calling {isEmergency && <Badge tone="alarm">Emergency</Badge>}{' '}
        {ringing.duplex && <Badge>Opens your microphone</Badge>}
      </p>
      <button type="button" className="primary" onClick={() => station.attempt(station.sideCalls.accept(ringing))}>
        Answer
      </button>
      <button type="button" onClick={() => station.attempt(Promise.resolve().then(() => ringing.reject()))}>
        Decline
      </button>
    </div>
  );
}
