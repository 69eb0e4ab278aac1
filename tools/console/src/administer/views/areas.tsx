import type { Area, Broadcast, Paging } from '@mcptt/fleet';
import { type ReactNode, useMemo } from 'react';
import { Amount, Choice, Flag, List, Naming, Presence, Section } from '../editing/controls.js';
import { valueAt } from '../editing/drafts.js';
import type { OnDone } from '../editing/editor.js';
import { EntryEditor } from '../editing/entry-editor.js';
import { useForm } from '../editing/form.js';
import { Picks } from '../editing/picks.js';
import { Entries } from '../listing/entries.js';
import type { Column } from '../listing/listing.js';
import type { Roster, ViewProps } from '../roster.js';

const DISCIPLINES: Record<Area['discipline'], string> = {
  'first-fit': 'The highest that fits',
  'head-blocking': 'The highest, which holds up the rest',
  fifo: 'First come, first served',
};
const WAYS: Record<Broadcast['via'], string> = { mb2: 'BM-SC (MB2)', multicast: 'IP multicast' };
const LAYOUTS: Record<Broadcast['layout'], string> = {
  shared: 'One bearer for all groups',
  'per-group': 'A bearer for each group',
  split: 'Signalling apart from media',
};
const PAGED: Record<Paging['users'], string> = { all: 'All', emergency: 'Emergencies only', none: 'None' };
const SENDING: Record<Paging['send'], string> = { 'at-once': 'At once', 'on-cycle': 'On the cycle' };

export function Areas({ roster, reload }: ViewProps): ReactNode {
  const columns = useMemo(() => columnsFor(roster), [roster]);
  const editor = (area: Area | undefined, onDone: OnDone): ReactNode => (
    <EntryEditor kind="areas" entry={area} removal="It must have no users." onDone={onDone}>
      {({ broadcast }) => (
        <>
          <Section title="Area">
            <Naming isNew={!area} />
            <Amount path="bearers" label="Unicast bearers" usual="No limit" hint="Each device in a call takes one" />
            <Choice path="discipline" label="The waiting call that goes next" options={DISCIPLINES} />
            <Amount path="queueLimit" label="Calls that may wait" usual={32} />
            <Amount path="queueTimeout" label="Longest wait (seconds)" usual={20} />
            <Presence path="broadcast" label="Has broadcast bearers" initial={area?.broadcast ?? {}} />
          </Section>
          {broadcast !== undefined && <BroadcastSettings roster={roster} />}
        </>
      )}
    </EntryEditor>
  );
  return (
    <Entries
      title="Areas"
      items={roster.areas}
      columns={columns}
      empty="There is none. An area limits the bearers that its users' calls take, and can broadcast to them."
      add="Add area"
      editor={roster.organisation === undefined ? editor : undefined}
      reload={reload}
    />
  );
}

function BroadcastSettings({ roster }: { roster: Roster }): ReactNode {
  const { draft, set } = useForm();
  const layout = valueAt(draft, 'broadcast.layout');
  return (
    <>
      <Section title="Broadcast">
        <Choice path="broadcast.via" label="Through" options={WAYS} />
        <List path="broadcast.serviceAreas" label="MBMS service areas" usual="1" read={Number} />
        <Choice
          path="broadcast.layout"
          label="Layout"
          options={LAYOUTS}
          onChoose={(chosen) => set('broadcast.groups', chosen === 'per-group' ? [] : undefined)}
        />
        <Amount path="broadcast.calls" label="Calls on one bearer" usual={4} />
        {layout === 'per-group' && (
          <Picks path="broadcast.groups" label="Groups with a bearer" among={roster.byId.groups} />
        )}
        {layout === 'split' && <Amount path="broadcast.mediaBearers" label="Bearers for media" usual={2} />}
        <Amount path="broadcast.startAt" label="Starts at this many listeners" usual={10} />
        <Amount path="broadcast.stopBelow" label="Stops below this many" usual="Half as many" />
        <Amount path="broadcast.qci" label="QCI" usual={65} />
        <Amount path="broadcast.arp" label="ARP level (lower wins)" usual={2} />
        <Flag path="broadcast.mayPreempt" label="May pre-empt other bearers" usual />
        <Flag path="broadcast.preemptable" label="May be pre-empted" />
      </Section>
      <Section title="Paging">
        <Choice path="broadcast.paging.users" label="Private calls that page" options={PAGED} />
        <Choice path="broadcast.paging.groups" label="Group calls that page" options={PAGED} />
        <Choice path="broadcast.paging.send" label="Pages are sent" options={SENDING} />
        <Amount path="broadcast.paging.cycleMs" label="Cycle (milliseconds)" usual={160} />
        <Amount path="broadcast.paging.bitsPerSecond" label="Bits a second" usual={8000} />
        <Amount path="broadcast.paging.repeats" label="Repeats" usual={4} />
      </Section>
    </>
  );
}

function columnsFor(roster: Roster): Column<Area>[] {
  const users = Map.groupBy(roster.users, ({ area }) => area);
  const known: Column<Area>[] = [
    { title: 'Id', value: ({ id }) => id },
    { title: 'Name', value: ({ name }) => name },
    { title: 'Users', value: ({ id }) => users.get(id)?.length ?? 0, isNumber: true, width: '6rem' },
  ];
  if (roster.organisation !== undefined) return known;
  const broadcast = ({ broadcast: given }: Area): string =>
    given ? `${WAYS[given.via]}: ${LAYOUTS[given.layout].toLowerCase()}` : 'None';
  return [
    ...known,
    {
      title: 'Unicast bearers',
      value: (area) => area.bearers ?? 'No limit',
      isNumber: true,
      isMinor: true,
      width: '10.5rem',
    },
    { title: 'Broadcast', value: broadcast, isMinor: true, width: '35%' },
  ];
}
