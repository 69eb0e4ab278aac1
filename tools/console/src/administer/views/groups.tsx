import type { Group } from '@mcptt/fleet';
import { type ReactNode, useMemo } from 'react';
import { Entries } from '../listing/entries.js';
import type { Column } from '../listing/listing.js';
import type { Roster, ViewProps } from '../roster.js';
import { GroupEditor, TYPE_LABELS } from './group-editor.js';

export function Groups({ roster, reload }: ViewProps): ReactNode {
  const columns = useMemo(() => columnsFor(roster), [roster]);
  return (
    <Entries
      title="Groups"
      items={roster.groups}
      columns={columns}
      empty="There is no group yet. Add one, or import a sheet."
      add="Add group"
      editor={(group, onDone) => <GroupEditor group={group} roster={roster} onDone={onDone} />}
      reload={reload}
    />
  );
}

function columnsFor({ organisations }: Roster): Column<Group>[] {
  const owners = ({ organisation, sharedWith = [] }: Group): string | undefined =>
    sharedWith.length > 0 ? `${organisation ?? 'None'}, shared with ${sharedWith.join(', ')}` : organisation;
  return [
    { title: 'Id', value: ({ id }) => id, width: 'min(10rem, 24vw)' },
    { title: 'Name', value: ({ name }) => name },
    { title: 'Members', value: ({ members }) => members.length, isNumber: true, width: '7.5rem' },
    { title: 'Folder', value: ({ folder }) => folder, isMinor: true },
    { title: 'Type', value: ({ type, disabled }) => TYPE_LABELS[type] + (disabled ? ', disabled' : ''), isMinor: true },
    ...(organisations.length > 0 ? [{ title: 'Organisation', value: owners, isMinor: true }] : []),
  ];
}
