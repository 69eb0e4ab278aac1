import { type KeyboardEvent, type ReactNode, useId, useState } from 'react';
import { folded, matcherOf } from '../listing/search.js';
import { Setting, type SettingProps } from './controls.js';

const MAX_OFFERS = 6;

export type Named = ReadonlyMap<string, { id: string; name?: string | undefined }>;

export interface FinderProps extends SettingProps {
  among: Named;
  /** It gets the focus when its editor opens. */
  isFirst?: boolean;
  /** These are not offered. */
  taken: readonly string[];
  onFind: (ids: string[]) => void;
}

/** Offers entries by id or name. A pasted list of ids is taken as a whole. */
export function Finder({ among, isFirst, taken, onFind, ...setting }: FinderProps): ReactNode {
  const [query, setQuery] = useState('');
  const [active, setActive] = useState(0);
  const list = useId();
  const offers = offersFor(query, among, new Set(taken));
  const take = (offer: Offer | undefined): void => {
    if (!offer) return;
    onFind(offer.ids);
    setQuery('');
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const act = {
      ArrowDown: () => setActive(Math.max(Math.min(active + 1, offers.length - 1), 0)),
      ArrowUp: () => setActive(Math.max(active - 1, 0)),
      Enter: () => take(offers[active]),
      Escape: () => setQuery(''),
    }[event.key];
    if (!act || query === '') return;
    event.preventDefault();
    act();
  };
  return (
    <Setting {...setting} isWide>
      {(wiring) => (
        <>
          <input
            {...wiring}
            data-autofocus={isFirst}
            role="combobox"
            aria-autocomplete="list"
            aria-controls={list}
            aria-expanded={offers.length > 0}
            aria-activedescendant={offers[active] && `${list}-${active}`}
            placeholder="Type a name or an id to add, or paste several ids"
            value={query}
            onKeyDown={onKeyDown}
            onChange={({ target }) => {
              setQuery(target.value);
              setActive(0);
            }}
          />
          <ul id={list} className="offers" role="listbox" aria-label="Matches" hidden={offers.length === 0}>
            {offers.map((offer, place) => (
              <li
                key={offer.label}
                id={`${list}-${place}`}
                className="clip"
                role="option"
                aria-selected={place === active}
                // The focus stays in the input.
                onMouseDown={(event) => event.preventDefault()}
                onClick={() => take(offer)}
              >
                {offer.label} <span className="dim">{offer.name}</span>
              </li>
            ))}
          </ul>
          {query.trim() !== '' && offers.length === 0 && (
            <small role="status">Nothing that can be added matches.</small>
          )}
        </>
      )}
    </Setting>
  );
}

interface Offer {
  ids: string[];
  label: string;
  name?: string | undefined;
}

function offersFor(query: string, among: Named, taken: ReadonlySet<string>): Offer[] {
  const words = [...new Set(query.match(/[^\s,;|]+/g))];
  if (words.length === 0) return [];
  const offers: Offer[] = [];
  const exact = words.every((word) => among.has(word)) ? words.filter((id) => !taken.has(id)) : [];
  const [only = ''] = exact;
  if (exact.length > 1) offers.push({ ids: exact, label: `All ${exact.length} of these` });
  else if (only) offers.push({ ids: exact, label: only, name: among.get(only)?.name });
  const matches = matcherOf(query);
  for (const { id, name } of among.values()) {
    if (offers.length === MAX_OFFERS) break;
    if (id !== only && !taken.has(id) && matches(folded(`${id} ${name ?? ''}`)))
      offers.push({ ids: [id], label: id, name });
  }
  return offers;
}
