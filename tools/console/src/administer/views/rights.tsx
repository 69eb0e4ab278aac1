import type { Fleet, User } from '@mcptt/fleet';
import { DEFAULT_RIGHTS, type Right } from '@mcptt/fleet/default-rights';
import { type ReactNode, useMemo } from 'react';
import { useSignedIn } from '../../api/signed-in.js';
import { Section } from '../editing/controls.js';
import type { Draft } from '../editing/drafts.js';
import { Editor, type OnDone } from '../editing/editor.js';
import { Picks } from '../editing/picks.js';
import { Entries } from '../listing/entries.js';
import type { Column } from '../listing/listing.js';
import type { Roster, ViewProps } from '../roster.js';
import { RIGHT_LABELS, RIGHTS } from './right-labels.js';

interface Holding {
  id: Right;
  holders: number;
  /** The users for whom the default does not hold. */
  exceptions: string[];
}

const COLUMNS: Column<Holding>[] = [
  { title: 'Right', value: ({ id }) => RIGHT_LABELS[id] },
  { title: 'Users', value: ({ holders }) => holders, isNumber: true, width: '6rem' },
  { title: 'Who has it', value: whoHas, isMinor: true, width: '60%' },
];

export function Rights({ roster, reload }: ViewProps): ReactNode {
  const holdings = useMemo(() => RIGHTS.map((right) => holdingOf(right, roster.users)), [roster]);
  return (
    <Entries
      title="Rights"
      items={holdings}
      columns={COLUMNS}
      empty=""
      editor={(holding, onDone) => holding && <RightEditor holding={holding} roster={roster} onDone={onDone} />}
      reload={reload}
    />
  );
}

function RightEditor({ holding, roster, onDone }: { holding: Holding; roster: Roster; onDone: OnDone }): ReactNode {
  const { api } = useSignedIn();
  const { id: right, exceptions } = holding;
  const usual = DEFAULT_RIGHTS[right];

  // As an import, it is one write however many users it changes.
  const save = async (draft: Draft): Promise<string> => {
    const [before, after] = [new Set(exceptions), new Set(draft.exceptions as string[])];
    const users = (await api.get<Fleet>('fleet')).users
      .filter(({ id }) => before.has(id) !== after.has(id))
      .map(({ id, rights }) => ({ id, rights: { ...rights, [right]: after.has(id) ? !usual : undefined } }));
    if (users.length > 0)
      await api.send('POST', 'fleet/import?name=rights.json', new Blob([JSON.stringify({ users })]));
    return `The right is changed for ${users.length} ${users.length === 1 ? 'user' : 'users'}.`;
  };

  return (
    <Editor title={RIGHT_LABELS[right]} opened={{ exceptions }} save={save} onDone={onDone}>
      {() => (
        <Section title={usual ? 'Everybody has this right, except' : 'Nobody has this right, except'}>
          <Picks
            path="exceptions"
            label={usual ? 'Users who may not' : 'Users who may'}
            among={roster.byId.users}
            isFirst
          />
        </Section>
      )}
    </Editor>
  );
}

function holdingOf(right: Right, users: readonly User[]): Holding {
  const usual = DEFAULT_RIGHTS[right];
  const exceptions = users.filter(({ rights }) => rights?.[right] === !usual).map(({ id }) => id);
  return { id: right, exceptions, holders: usual ? users.length - exceptions.length : exceptions.length };
}

function whoHas({ id, exceptions }: Holding): string {
  const names = exceptions.join(', ');
  if (DEFAULT_RIGHTS[id]) return names ? `Everybody but ${names}` : 'Everybody';
  return names ? `Only ${names}` : 'Nobody';
}
