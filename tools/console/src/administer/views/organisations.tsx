import type { Organisation } from '@mcptt/fleet';
import { type ReactNode, useMemo } from 'react';
import { Amount, Naming, Section } from '../editing/controls.js';
import type { OnDone } from '../editing/editor.js';
import { EntryEditor } from '../editing/entry-editor.js';
import { Picks } from '../editing/picks.js';
import { Entries } from '../listing/entries.js';
import type { Column } from '../listing/listing.js';
import type { Roster, ViewProps } from '../roster.js';

export function Organisations({ roster, reload }: ViewProps): ReactNode {
  const columns = useMemo(() => columnsFor(roster), [roster]);
  const editor = (entry: Organisation | undefined, onDone: OnDone): ReactNode => (
    <EntryEditor kind="organisations" entry={entry} removal="Its audit log goes with it." onDone={onDone}>
      {() => (
        <Section title="Organisation">
          <Naming isNew={!entry} />
          <Amount path="maxCallPriority" label="Highest priority for bearers" usual="No limit" />
          <Picks path="acceptsCallsFrom" label="Accepts private calls from" among={roster.byId.organisations} />
        </Section>
      )}
    </EntryEditor>
  );
  return (
    <Entries
      title="Organisations"
      items={roster.organisations}
      columns={columns}
      empty="There is none. Organisations let several services share this system, each with its own administrators."
      add="Add organisation"
      editor={roster.organisation === undefined ? editor : undefined}
      reload={reload}
    />
  );
}

function columnsFor(roster: Roster): Column<Organisation>[] {
  const users = Map.groupBy(roster.users, ({ organisation }) => organisation);
  const groups = Map.groupBy(roster.groups, ({ organisation }) => organisation);
  return [
    { title: 'Id', value: ({ id }) => id },
    { title: 'Name', value: ({ name }) => name },
    { title: 'Users', value: ({ id }) => users.get(id)?.length ?? 0, isNumber: true, width: '6rem' },
    { title: 'Groups', value: ({ id }) => groups.get(id)?.length ?? 0, isNumber: true, isMinor: true, width: '7.5rem' },
    { title: 'Highest priority', value: (one) => one.maxCallPriority, isNumber: true, isMinor: true, width: '10.5rem' },
    { title: 'Accepts calls from', value: (one) => one.acceptsCallsFrom?.join(', '), isMinor: true },
  ];
}
