import { z } from 'zod';

export const PageQuery = z.object({
  after: z.string().optional().describe('The last id of the previous page.'),
  limit: z.coerce.number().int().min(1).max(10_000).default(1000),
});
export type PageQuery = z.infer<typeof PageQuery>;

/** `entries` are in the order of their ids. A page that is shorter than its limit is the last. */
export function pageOf<Entry extends { id: string }>(
  entries: readonly Entry[],
  { after = '', limit }: PageQuery,
): Entry[] {
  return entries.filter(({ id }) => id > after).slice(0, limit);
}
