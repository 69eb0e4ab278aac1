import type { CallLoad } from '@mcptt/contracts';
import type { ReactNode } from 'react';
import { Badge } from '../ui/badge.js';
import { Panel } from '../ui/panel.js';
import { figure } from './scale.js';

export function Calls({ calls, count }: { calls: readonly CallLoad[]; count: number }): ReactNode {
  const shown = count > calls.length ? `the largest ${calls.length} of ${figure(count)}` : figure(count);
  return (
    <Panel title="Calls" className="network-calls" tools={<span className="network-note">{shown}</span>}>
      <div className="scroll" role="group" aria-label="Running and waiting calls" tabIndex={0}>
        {calls.length === 0 ? (
          <p className="empty">No call is running.</p>
        ) : (
          <table>
            <thead>
              <tr>
                <th scope="col">Call</th>
                <th scope="col" className="number">
                  Unicast
                </th>
                <th scope="col" className="number">
                  Broadcast
                </th>
              </tr>
            </thead>
            <tbody>
              {calls.map((call) => (
                <CallRow key={call.id} call={call} />
              ))}
            </tbody>
          </table>
        )}
      </div>
    </Panel>
  );
}

function CallRow({ call: { id, type, group, state, urgency, unicast, broadcast } }: { call: CallLoad }): ReactNode {
  return (
    <tr>
      <th scope="row">
        <span className="row wrap">
          {group ?? id.replace('~', ' and ')}
          <span className="dim">{type}</span>
          {(urgency === 'emergency' || urgency === 'imminent-peril') && (
            <Badge tone={urgency === 'emergency' ? 'alarm' : 'warn'} icon="alarm">
              {urgency === 'emergency' ? 'Emergency' : 'Imminent peril'}
            </Badge>
          )}
          {state === 'queued' && (
            <Badge tone="warn" icon="wait">
              Waits for bearers
            </Badge>
          )}
          {state === 'ringing' && <Badge icon="phone">Ringing</Badge>}
        </span>
      </th>
      <td className="number">{state === 'queued' ? '–' : figure(unicast)}</td>
      <td className="number">{state === 'queued' ? '–' : figure(broadcast)}</td>
    </tr>
  );
}
