import { type ReactNode, useState } from 'react';
import { Icon } from '../../ui/icon.js';
import { Section } from '../editing/controls.js';
import { Finder, type Named } from '../editing/finder.js';
import { useForm } from '../editing/form.js';

interface Row {
  /** Stays the same while its key is typed. */
  serial: number;
  key: string;
  group: string;
}

/** The keys that select a user's groups. A group that is added gets the lowest number that is free. */
export function Shortcuts({ groups }: { groups: Named }): ReactNode {
  const { draft, set } = useForm();
  const [rows, setRows] = useState(() =>
    Object.entries((draft.shortcuts ?? {}) as Record<string, string>).map(([key, group], serial) => ({
      serial,
      key,
      group,
    })),
  );
  const change = (next: Row[]): void => {
    setRows(next);
    set('shortcuts', next.length > 0 ? Object.fromEntries(next.map(({ key, group }) => [key, group])) : undefined);
  };
  const add = (ids: string[]): void => {
    const next = [...rows];
    for (const group of ids) {
      let key = 1;
      while (next.some((row) => row.key === String(key))) key++;
      next.push({ serial: (next.at(-1)?.serial ?? 0) + 1, key: String(key), group });
    }
    change(next);
  };
  const isTwice = (row: Row): boolean => rows.some((other) => other !== row && other.key === row.key);

  return (
    <Section title="Shortcuts">
      <div className="stack wide picks">
        <Finder
          path="shortcuts"
          label="Groups with a key"
          among={groups}
          taken={rows.map(({ group }) => group)}
          onFind={add}
        />
        <ul hidden={rows.length === 0}>
          {rows.map((row, place) => (
            <li key={row.serial} className="row">
              <span className="grow clip">
                {row.group} <span className="dim">{groups.get(row.group)?.name}</span>
              </span>
              <input
                ref={(input) => input?.setCustomValidity(isTwice(row) ? 'Another group has this key.' : '')}
                className="short"
                aria-label={`Key for ${row.group}`}
                required
                maxLength={16}
                value={row.key}
                onChange={({ target }) => change(rows.with(place, { ...row, key: target.value.trim() }))}
              />
              <button
                type="button"
                className="quiet"
                aria-label={`Take out the key for ${row.group}`}
                onClick={({ currentTarget }) => {
                  currentTarget.closest('fieldset')?.querySelector('input')?.focus();
                  change(rows.toSpliced(place, 1));
                }}
              >
                <Icon name="close" />
              </button>
            </li>
          ))}
        </ul>
      </div>
    </Section>
  );
}
