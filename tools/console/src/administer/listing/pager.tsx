import type { ReactNode } from 'react';

export interface Page<Item> {
  items: Item[];
  first: number;
  size: number;
  total: number;
}

/** The last page stands in for one that is no longer there. */
export function pageOf<Item>(all: readonly Item[], wanted: number, size: number): Page<Item> {
  const first = Math.min(wanted, Math.floor(Math.max(all.length - 1, 0) / size) * size);
  return { items: all.slice(first, first + size), first, size, total: all.length };
}

interface PagerProps {
  page: Page<unknown>;
  onTurn: (first: number) => void;
}

export function Pager({ page: { items, first, size, total }, onTurn }: PagerProps): ReactNode {
  const hasPages = total > size;
  // A button that is disabled outright would drop the focus.
  const button = (label: string, to: number): ReactNode => {
    const isBeyond = to < 0 || to >= total;
    return (
      <button type="button" aria-disabled={isBeyond} onClick={() => isBeyond || onTurn(to)}>
        {label}
      </button>
    );
  };
  return (
    <div className="row pager">
      <span className="dim" role="status">
        {hasPages && `${(first + 1).toLocaleString()} to ${(first + items.length).toLocaleString()} of `}
        {total.toLocaleString()}
        {!hasPages && ' in all'}
      </span>
      {hasPages && button('Previous', first - size)}
      {hasPages && button('Next', first + size)}
    </div>
  );
}
