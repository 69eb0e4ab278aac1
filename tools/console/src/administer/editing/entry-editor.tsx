import type { Kind } from '@mcptt/fleet';
import { type ReactNode, useRef } from 'react';
import { messageOf } from '../../api/api.js';
import { useSignedIn } from '../../api/signed-in.js';
import { pathOf } from '../roster.js';
import { type Draft, isSame, replayed } from './drafts.js';
import { Editor, type OnDone } from './editor.js';

interface EntryEditorProps {
  kind: Kind;
  /** Undefined for a new one. */
  entry: (Draft & { id: string }) | undefined;
  /** What the form has beside the entry. It is the draft's `beside`, and is for `around` to save. */
  beside?: Draft;
  around?: (draft: Draft, write: () => Promise<void>) => Promise<void>;
  /** What follows from removing it. Without this, it cannot be removed. */
  removal?: string | undefined;
  onDone: OnDone;
  children: (draft: Draft) => ReactNode;
}

/** Adds, changes or removes one entry of the fleet. */
export function EntryEditor({ kind, entry, beside, around, removal, onDone, children }: EntryEditorProps): ReactNode {
  const { api } = useSignedIn();
  const noun = kind.slice(0, -1);
  /** A save may fail after the entry has been written, and the next one goes on from there. */
  const written = useRef<Draft | undefined>(entry);

  const write = async (draft: Draft): Promise<void> => {
    const edited = { ...draft, beside: undefined };
    const last = written.current;
    if (!last || last.id !== draft.id) await api.send('POST', kind, edited);
    else if (!isSame(last, edited)) {
      const path = pathOf(kind, String(last.id));
      await api.send('PUT', path, replayed(last, edited, await api.get(path)));
    }
    written.current = edited;
  };
  const save = async (draft: Draft): Promise<string> => {
    const before = written.current;
    await (around ? around(draft, () => write(draft)) : write(draft)).catch((error: unknown) => {
      throw written.current === before
        ? error
        : new Error(`The ${noun}'s own settings are saved, but not the rest. ${messageOf(error)}`);
    });
    return `The ${noun} ${String(draft.id)} is ${entry ? 'saved' : 'added'}.`;
  };
  const remove = async (id: string): Promise<string> => {
    await api.send('DELETE', pathOf(kind, id));
    return `The ${noun} ${id} is removed.`;
  };

  return (
    <Editor
      title={entry ? `Edit ${noun} ${entry.id}` : `New ${noun}`}
      opened={{ ...entry, beside }}
      save={save}
      removal={
        entry && removal !== undefined
          ? { question: `The ${noun} ${entry.id} will be removed for good. ${removal}`, remove: () => remove(entry.id) }
          : undefined
      }
      onDone={onDone}
    >
      {children}
    </Editor>
  );
}
