import type { ReactNode } from 'react';
import { Badge } from '../ui/badge.js';
import { useStation } from './use-station.js';

/** Who is on duty in this tab, and whether they are connected. */
export function Presence({ onChange }: { onChange: (() => void) | undefined }): ReactNode {
  const { operator, client } = useStation();
  const name = operator.name ?? operator.user;
  return (
    <span className="row presence">
      <title>{`${name} · mcptt`}</title>
      {client.isConnected ? (
        <Badge tone="good" icon="check">
          Connected
        </Badge>
      ) : (
        <Badge tone="alarm" icon="alarm">
          Offline
        </Badge>
      )}
      {onChange ? (
        <button type="button" className="quiet" title="Go off duty, or be somebody else" onClick={onChange}>
          <span className="unseen">Go off duty as</span> <span className="clip">{name}</span>
        </button>
      ) : (
        <span className="clip">{name}</span>
      )}
    </span>
  );
}
