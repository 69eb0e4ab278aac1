import type { User } from '@mcptt/fleet';
import { type ReactNode, useMemo } from 'react';
import { Entries } from '../listing/entries.js';
import type { Column } from '../listing/listing.js';
import type { Roster, ViewProps } from '../roster.js';
import { ROLE_LABELS, UserEditor } from './user-editor.js';

export function Users({ roster, reload }: ViewProps): ReactNode {
  const columns = useMemo(() => columnsFor(roster), [roster]);
  return (
    <Entries
      title="Users"
      items={roster.users}
      columns={columns}
      empty="There is no user yet. Add one, or import a sheet."
      add="Add user"
      editor={(user, onDone) => <UserEditor user={user} roster={roster} onDone={onDone} />}
      reload={reload}
    />
  );
}

function columnsFor({ organisations, organisation, areas, memberships }: Roster): Column<User>[] {
  const columns: (Column<User> | false)[] = [
    { title: 'Id', value: ({ id }) => id, width: 'min(10rem, 24vw)' },
    { title: 'Name', value: ({ name }) => name },
    { title: 'Priority', value: ({ priority }) => priority, isNumber: true, width: '6.5rem' },
    { title: 'Role', value: ({ role = 'user' }) => ROLE_LABELS[role], isMinor: true, width: '8rem' },
    organisation === undefined &&
      organisations.length > 0 && { title: 'Organisation', value: (user) => user.organisation, isMinor: true },
    areas.length > 0 && { title: 'Area', value: ({ area }) => area, isMinor: true, width: '10%' },
    { title: 'Groups', value: ({ id }) => memberships.get(id)?.join(', '), isMinor: true, width: '26%' },
  ];
  return columns.filter((column) => column !== false);
}
