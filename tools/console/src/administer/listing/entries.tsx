import { type ReactNode, useState } from 'react';
import { Icon } from '../../ui/icon.js';
import type { OnDone } from '../editing/editor.js';
import { type Column, Listing } from './listing.js';

interface EntriesProps<Item> {
  title: string;
  items: readonly Item[];
  columns: readonly Column<Item>[];
  empty: string;
  /** The label of the button that adds one, if one can be added. */
  add?: string;
  /** For an item, or for a new one. Without it, the list is only read. */
  editor?: ((item: Item | undefined, onDone: OnDone) => ReactNode) | undefined;
  reload: () => void;
}

/** A list whose rows open in an editor. */
export function Entries<Item extends { id: string }>(props: EntriesProps<Item>): ReactNode {
  const { add, editor, reload, ...list } = props;
  const [open, setOpen] = useState<{ item?: Item }>();
  const [news, setNews] = useState<string>();
  const finish: OnDone = (outcome) => {
    setOpen(undefined);
    setNews(outcome);
    reload();
  };
  const adder = add && editor && (
    <button type="button" className="primary" onClick={() => setOpen({})}>
      <Icon name="plus" /> {add}
    </button>
  );
  return (
    <>
      <Listing<Item> {...list} tools={adder} news={news} onOpen={editor && ((item) => setOpen({ item }))} />
      {open && editor?.(open.item, finish)}
    </>
  );
}
