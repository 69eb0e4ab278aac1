import type { OperatorChoice } from '@mcptt/contracts';
import { type ReactNode, useState } from 'react';
import { useResource } from '../api/use-resource.js';
import { Badge } from '../ui/badge.js';
import { Notice } from '../ui/notice.js';
import { Panel } from '../ui/panel.js';
import type { Duty } from './use-duty.js';

/** Stands in for a screen that needs a station. */
export function OffDuty({ duty: { user, problem, choose } }: { duty: Duty }): ReactNode {
  if (user === undefined && choose) return <OperatorPicker onChosen={choose} />;
  if (!problem) return <Notice tone="info">Connecting.</Notice>;
  const another = choose && (
    <button type="button" onClick={() => choose(undefined)}>
      Choose another user
    </button>
  );
  return (
    <Notice tone="warn" action={another}>
      {problem} Trying again.
    </Notice>
  );
}

function OperatorPicker({ onChosen }: { onChosen: (user: string) => void }): ReactNode {
  const [search, setSearch] = useState('');
  const { value, error } = useResource<OperatorChoice[]>(`session/operators?search=${encodeURIComponent(search)}`);
  return (
    <Panel title="Go on duty" className="operator-picker">
      <div className="stack padded">
        <p className="dim">Choose whom this tab talks and listens as. The choice goes into the audit log.</p>
        <input
          type="search"
          aria-label="Search users"
          placeholder="Search users"
          maxLength={200}
          value={search}
          onChange={({ target }) => setSearch(target.value)}
        />
        {error && <Notice>{error}</Notice>}
      </div>
      <ul className="scroll">
        {value?.map(({ id, name, role }) => (
          <li key={id}>
            <button type="button" className="line" onClick={() => onChosen(id)}>
              <span className="clip">{name ?? id}</span> <span className="dim grow clip">{id}</span>
              {role !== 'user' && <Badge tone="info">{role}</Badge>}
            </button>
          </li>
        ))}
        {value?.length === 0 && <li className="empty">No user matches.</li>}
      </ul>
    </Panel>
  );
}
