import { groupBy } from './group-by.js';

/** The items by key, as `groupBy` has them, but with a group that is longer than `size` cut into several. */
export function batchesBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key, size: number): [Key, Item[]][] {
  return [...groupBy(items, keyOf)].flatMap(([key, group]) =>
    Array.from({ length: Math.ceil(group.length / size) }, (_, index): [Key, Item[]] => [
      key,
      group.slice(index * size, (index + 1) * size),
    ]),
  );
}
