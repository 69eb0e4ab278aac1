import './administer.css';
import type { Area, Fleet } from '@mcptt/fleet';
import { type ReactNode, useMemo } from 'react';
import { useSignedIn } from '../api/signed-in.js';
import { useResource } from '../api/use-resource.js';
import { usePlace } from '../shell/use-place.js';
import { Notice } from '../ui/notice.js';
import { rosterOf, type ViewProps } from './roster.js';
import { Areas } from './views/areas.js';
import { Audit } from './views/audit.js';
import { Groups } from './views/groups.js';
import { Organisations } from './views/organisations.js';
import { Rights } from './views/rights.js';
import { Sheets } from './views/sheets.js';
import { Users } from './views/users.js';

const VIEWS: { id: string; title: string; View: (props: ViewProps) => ReactNode }[] = [
  { id: 'users', title: 'Users', View: Users },
  { id: 'groups', title: 'Groups', View: Groups },
  { id: 'rights', title: 'Rights', View: Rights },
  { id: 'organisations', title: 'Organisations', View: Organisations },
  { id: 'areas', title: 'Areas', View: Areas },
  { id: 'import', title: 'Import and export', View: Sheets },
  { id: 'audit', title: 'Audit log', View: Audit },
];

export function Administer(): ReactNode {
  const { organisation } = useSignedIn().session;
  const [, wanted] = usePlace();
  const current = VIEWS.find(({ id }) => id === wanted) ?? VIEWS[0];
  const { value: fleet, error, reload } = useResource<Fleet>('fleet');
  // An organisation's slice of the fleet has no areas, but its users are put in them.
  const { value: areas } = useResource<Area[]>('areas?limit=1000');
  const roster = useMemo(
    () => fleet && rosterOf(organisation === undefined ? fleet : { ...fleet, areas: areas ?? [] }, organisation),
    [fleet, areas, organisation],
  );
  return (
    <div className="administer">
      <nav aria-label="Administer">
        {VIEWS.map(({ id, title }) => (
          <a
            key={id}
            href={`#/administer/${id}`}
            aria-current={id === current?.id ? 'page' : undefined}
            onClick={reload}
          >
            {title}
          </a>
        ))}
      </nav>
      <div className="stack view">
        {error && <Notice tone="warn">{error} Trying again.</Notice>}
        {roster && current ? <current.View roster={roster} reload={reload} /> : <p className="empty">Loading…</p>}
      </div>
    </div>
  );
}
