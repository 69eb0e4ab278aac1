import type { Client, GroupType } from '@mcptt/client';

/** Where and how a group is called at present. */
export interface Channel {
  group: string;
  /** Undefined for a group that the directory lacks, which the server is left to judge. */
  type: GroupType | undefined;
}

/** Affiliates to a group, unless it is a system group. One that is merged into another is reached there. */
export async function tuneTo(client: Client, group: string): Promise<Channel> {
  const directory = await client.directory();
  const entry = directory.byId(group);
  if (entry?.type !== 'system') await client.affiliate(group);
  const merged = entry?.regroupedInto;
  if (merged) console.log(`${group} is merged into ${merged}.`);
  const type = (merged ? directory.byId(merged) : entry)?.type;
  return { group: merged ?? group, type: type && (type === 'chat' ? type : 'prearranged') };
}
