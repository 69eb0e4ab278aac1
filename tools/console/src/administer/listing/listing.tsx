import { type KeyboardEvent, type ReactNode, useDeferredValue, useEffect, useMemo, useRef, useState } from 'react';
import { Panel } from '../../ui/panel.js';
import { pageOf, Pager } from './pager.js';
import { compare, folded, matcherOf } from './search.js';

const PAGE_ROWS = 100;

export interface Column<Item> {
  title: string;
  /** What is searched and sorted, and shown unless there is `show`. */
  value: (item: Item) => string | number | undefined;
  show?: (item: Item) => ReactNode;
  /** In CSS. The columns that have none share the rest. */
  width?: string;
  isNumber?: boolean;
  /** Left out on a phone. */
  isMinor?: boolean;
  /** All of its text is shown, on as many lines as it takes. */
  wraps?: boolean;
}

interface ListingProps<Item> {
  title: string;
  items: readonly Item[];
  /** The same array from one render to the next, or every item is indexed again. */
  columns: readonly Column<Item>[];
  /** Said when there is no item. */
  empty: string;
  tools?: ReactNode;
  /** Said at the foot. */
  news?: string | undefined;
  onOpen?: ((item: Item) => void) | undefined;
}

/** A table with search, order and pages. `/` goes to the search, the arrow keys through the rows, and Enter opens one. */
export function Listing<Item extends { id: string }>(props: ListingProps<Item>): ReactNode {
  const { title, items, columns, empty, tools, news, onOpen } = props;
  const [query, setQuery] = useState('');
  const [order, setOrder] = useState<{ by: string; sign: 1 | -1 }>();
  const [first, setFirst] = useState(0);
  const [focused, setFocused] = useState<string>();
  const search = useRef<HTMLInputElement>(null);
  const scroller = useRef<HTMLDivElement>(null);

  const indexed = useMemo(
    () => items.map((item) => ({ item, text: folded(columns.map(({ value }) => value(item) ?? '').join(' ')) })),
    [items, columns],
  );
  const sorted = useMemo(() => {
    const value = columns.find((column) => column.title === order?.by)?.value;
    return value && order ? indexed.toSorted((a, b) => order.sign * compare(value(a.item), value(b.item))) : indexed;
  }, [indexed, columns, order]);
  const wanted = useDeferredValue(query);
  const found = useMemo(() => {
    const matches = matcherOf(wanted);
    return sorted.filter(({ text }) => matches(text)).map(({ item }) => item);
  }, [sorted, wanted]);
  const page = pageOf(found, first, PAGE_ROWS);
  const tabStop = page.items.find(({ id }) => id === focused) ?? page.items[0];

  useEffect(() => {
    const onKey = (event: globalThis.KeyboardEvent): void => {
      if (event.key !== '/' || (event.target as Element).closest('input, select, textarea, dialog')) return;
      event.preventDefault();
      search.current?.select();
    };
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, []);

  const turnTo = (row: number): void => {
    setFirst(row);
    scroller.current?.scrollTo(0, 0);
  };
  const move = (event: KeyboardEvent): void => {
    const stops = [search.current, ...(scroller.current?.querySelectorAll<HTMLElement>('.opener') ?? [])];
    const at = stops.indexOf(event.target as HTMLElement);
    const steps: Record<string, number> = {
      ArrowDown: at + 1,
      ArrowUp: at - 1,
      ...(at > 0 && { Home: 1, End: stops.length - 1 }),
    };
    const next = stops[steps[event.key] ?? -1];
    if (at < 0 || !next) return;
    event.preventDefault();
    next.focus();
  };

  return (
    <Panel
      title={title}
      className="listing"
      tools={
        <>
          <input
            ref={search}
            type="search"
            aria-label={`Search ${title.toLowerCase()}`}
            aria-keyshortcuts="/"
            placeholder="Search  ( / )"
            value={query}
            onKeyDown={move}
            onChange={({ target }) => {
              setQuery(target.value);
              turnTo(0);
            }}
          />
          {tools}
        </>
      }
    >
      <div ref={scroller} className="scroll" tabIndex={onOpen ? undefined : 0} onKeyDown={move}>
        <table aria-label={title}>
          <thead>
            <tr>
              {columns.map((column) => {
                const sign = order?.by === column.title ? order.sign : undefined;
                const sort = (): void => {
                  setOrder({ by: column.title, sign: sign === 1 ? -1 : 1 });
                  turnTo(0);
                };
                return (
                  <th
                    key={column.title}
                    className={classOf(column)}
                    style={{ width: column.width }}
                    aria-sort={sign && (sign === 1 ? 'ascending' : 'descending')}
                  >
                    <button type="button" className="bare" onClick={sort}>
                      {column.title}
                      {sign && <span aria-hidden="true">{sign === 1 ? ' ↑' : ' ↓'}</span>}
                    </button>
                  </th>
                );
              })}
            </tr>
          </thead>
          <tbody>
            {page.items.map((item) => (
              <tr
                key={item.id}
                className={onOpen && 'opens'}
                onFocus={() => setFocused(item.id)}
                onClick={({ currentTarget }) => {
                  // The dialog gives the focus back to whatever had it.
                  currentTarget.querySelector<HTMLElement>('.opener')?.focus();
                  onOpen?.(item);
                }}
              >
                {columns.map((column, place) => {
                  const content = column.show ? column.show(item) : column.value(item);
                  return (
                    <td key={column.title} className={classOf(column)}>
                      {place === 0 && onOpen ? (
                        <button type="button" className="bare opener" tabIndex={item === tabStop ? 0 : -1}>
                          {content}
                        </button>
                      ) : (
                        content
                      )}
                    </td>
                  );
                })}
              </tr>
            ))}
          </tbody>
        </table>
        {found.length === 0 && <p className="empty">{items.length === 0 ? empty : 'Nothing matches the search.'}</p>}
      </div>
      <footer className="row">
        <span className="grow clip" role="status">
          {news}
        </span>
        <Pager page={page} onTurn={turnTo} />
      </footer>
    </Panel>
  );
}

function classOf({ isNumber, isMinor, wraps }: Column<never>): string {
  return [isNumber && 'number', isMinor && 'minor', wraps && 'wraps'].filter(Boolean).join(' ');
}
