import { type ReactNode, useRef, useState } from 'react';
import { Icon } from '../../ui/icon.js';
import { pageOf, Pager } from '../listing/pager.js';
import { folded, matcherOf } from '../listing/search.js';
import type { SettingProps } from './controls.js';
import { valueAt } from './drafts.js';
import { Finder, type Named } from './finder.js';
import { useForm } from './form.js';

const PAGE_ROWS = 10;

interface PicksProps extends SettingProps {
  among: Named;
  isFirst?: boolean;
  /** Controls in the row of an item, which is an id or has one. */
  details?: (item: Item, change: (item: Item) => void) => ReactNode;
}

type Item = string | { id: string };
const idOf = (item: Item): string => (typeof item === 'string' ? item : item.id);

/** A list of entries that are added by searching. One that is not `among` them is another organisation's, and stays. */
export function Picks({ among, details, ...setting }: PicksProps): ReactNode {
  const { draft, set } = useForm();
  const [filter, setFilter] = useState('');
  const [first, setFirst] = useState(0);
  const frame = useRef<HTMLDivElement>(null);
  const items = (valueAt(draft, setting.path) as Item[] | undefined) ?? [];
  const hasPages = items.length > PAGE_ROWS;
  const matches = matcherOf(filter);
  const isFound = (id: string): boolean => matches(folded(`${id} ${among.get(id)?.name ?? ''}`));
  const page = pageOf(hasPages && filter ? items.filter((item) => isFound(idOf(item))) : items, first, PAGE_ROWS);

  const add = (ids: string[]): void => {
    set(setting.path, [...ids, ...items]);
    setFilter('');
    setFirst(0);
  };
  const remove = (item: Item, row: Element | null): void => {
    const neighbour = (row?.nextElementSibling ?? row?.previousElementSibling)?.querySelector('button');
    (neighbour ?? frame.current?.querySelector('input'))?.focus();
    set(setting.path, items.toSpliced(items.indexOf(item), 1));
  };

  return (
    <div ref={frame} className="stack wide picks">
      <Finder {...setting} among={among} taken={items.map(idOf)} onFind={add} />
      <ul aria-label={`${setting.label} so far`} hidden={page.items.length === 0}>
        {page.items.map((item) => {
          const id = idOf(item);
          const entry = among.get(id);
          return (
            <li key={id} className="row">
              <span className="grow clip">
                {id} <span className="dim">{entry ? entry.name : 'of another organisation'}</span>
              </span>
              {entry && details?.(item, (next) => set(setting.path, items.with(items.indexOf(item), next)))}
              {entry && (
                <button
                  type="button"
                  className="quiet"
                  aria-label={`Take out ${id}`}
                  onClick={({ currentTarget }) => remove(item, currentTarget.parentElement)}
                >
                  <Icon name="close" />
                </button>
              )}
            </li>
          );
        })}
      </ul>
      {hasPages && (
        <div className="row wrap">
          <input
            className="grow"
            aria-label={`Filter ${setting.label.toLowerCase()}`}
            placeholder="Filter this list"
            value={filter}
            onKeyDown={(event) => event.key === 'Enter' && event.preventDefault()}
            onChange={({ target }) => {
              setFilter(target.value);
              setFirst(0);
            }}
          />
          <Pager page={page} onTurn={setFirst} />
        </div>
      )}
    </div>
  );
}
