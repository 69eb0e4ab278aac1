import type { ImportDetail, ImportReport } from '@mcptt/fleet/sheets';
import { type ReactNode, useMemo } from 'react';
import { Badge } from '../../ui/badge.js';
import { type Column, Listing } from '../listing/listing.js';

interface Change {
  id: string;
  detail: ImportDetail;
}

const verbOf = ({ detail: { kind, isNew } }: Change): string => `${isNew ? 'New' : 'Changed'} ${kind.slice(0, -1)}`;

const COLUMNS: Column<Change>[] = [
  {
    title: 'Change',
    value: verbOf,
    show: (change) => <Badge tone={change.detail.isNew ? 'good' : 'warn'}>{verbOf(change)}</Badge>,
    width: 'min(11rem, 33vw)',
  },
  { title: 'Id', value: ({ detail }) => detail.id, width: '22%', wraps: true },
  { title: 'What', value: ({ detail }) => detail.what.join(', '), wraps: true },
];

export function Changes({ report, title }: { report: ImportReport; title: string }): ReactNode {
  const { details, moreDetails } = report;
  const changes = useMemo(() => details.map((detail) => ({ id: `${detail.kind}/${detail.id}`, detail })), [details]);
  if (changes.length === 0) return null;
  const news = moreDetails > 0 ? `${moreDetails.toLocaleString()} more are not listed.` : undefined;
  return <Listing title={title} items={changes} columns={COLUMNS} empty="" news={news} />;
}

/** Such as "2 users added, 1 group changed". Empty if nothing changes. */
export function summaryOf(report: ImportReport): string {
  const parts = (['users', 'groups', 'organisations', 'areas'] as const).flatMap((kind) =>
    (['added', 'changed'] as const).flatMap((what) => {
      const count = report[kind][what].length;
      return count === 0 ? [] : `${count.toLocaleString()} ${count === 1 ? kind.slice(0, -1) : kind} ${what}`;
    }),
  );
  return [...parts, ...(report.offNetwork ? ['off-network settings changed'] : [])].join(', ');
}
