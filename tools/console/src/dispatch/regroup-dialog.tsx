import { type ReactNode, useState } from 'react';
import { messageOf } from '../api/api.js';
import { useStation } from '../duty/use-station.js';
import { plain } from '../radio/people.js';
import { byName } from '../radio/phrases.js';
import { Dialog } from '../ui/dialog.js';
import { Field } from '../ui/field.js';
import { Notice } from '../ui/notice.js';

/** Merges groups into a temporary one. */
export function RegroupDialog({ onClose }: { onClose: () => void }): ReactNode {
  const station = useStation();
  const { channels, client, desk } = station;
  const { groups } = channels.directory;
  const mayMerge = (id: string | undefined): boolean => {
    const entry = channels.entryOf(id);
    const isMerged = entry?.regroupedInto !== undefined || groups.some(({ regroupedInto }) => regroupedInto === id);
    return entry !== undefined && entry.type !== 'system' && !entry.receiveOnly && !isMerged;
  };
  const [name, setName] = useState('');
  const [search, setSearch] = useState('');
  const [chosen, setChosen] = useState(() => [desk.selected ?? ''].filter(mayMerge));
  const [problem, setProblem] = useState<string>();
  const id = plain(name)
    .replace(/[^a-z\d]+/g, '-')
    .replace(/^-|-$/g, '');

  const merge = async (): Promise<void> => {
    const [template] = chosen;
    if (!id) throw new Error('The name needs a letter from a to z, or a digit.');
    if (template === undefined || chosen.length < 2) throw new Error('Choose at least two groups.');
    await client.regroup(id, { template, groups: chosen });
    await station.refresh();
    station.select(template);
    onClose();
  };
  return (
    <Dialog title="Regroup" onClose={onClose}>
      <form
        className="stack"
        onSubmit={(event) => {
          event.preventDefault();
          merge().catch((error: unknown) => setProblem(messageOf(error)));
        }}
      >
        <Field label="Name of the temporary group" hint={id && id !== name ? `Handsets show it as ${id}` : undefined}>
          <input required maxLength={64} data-autofocus value={name} onChange={({ target }) => setName(target.value)} />
        </Field>
        <Field label="Groups to merge">
          <input type="search" placeholder="Search" value={search} onChange={({ target }) => setSearch(target.value)} />
        </Field>
        <div className="choices">
          {channels.directory
            .search(search)
            .sort(byName)
            .filter((group) => mayMerge(group.id))
            .map((group) => (
              <label key={group.id} className="row">
                <input
                  type="checkbox"
                  checked={chosen.includes(group.id)}
                  onChange={({ target }) =>
                    setChosen(target.checked ? [...chosen, group.id] : chosen.filter((other) => other !== group.id))
                  }
                />
                <span className="clip">{channels.nameOf(group.id)}</span>
              </label>
            ))}
        </div>
        {chosen[0] !== undefined && (
          <p className="dim">
            {chosen.length} chosen. The temporary group gets the settings of {channels.nameOf(chosen[0])}.
          </p>
        )}
        {problem && <Notice>{problem}</Notice>}
        <div className="actions">
          <button type="submit" className="primary">
            Merge
          </button>
        </div>
      </form>
    </Dialog>
  );
}
