import type { AuditEntry } from '@mcptt/fleet/store';
import { type ReactNode, useState } from 'react';
import { useResource } from '../../api/use-resource.js';
import { Notice } from '../../ui/notice.js';
import { type Column, Listing } from '../listing/listing.js';

const RECENT = 500;
/** All that a log keeps. */
const ALL = 10_000;
const REFRESH_MS = 5000;
const NONE: AuditEntry[] = [];

const COLUMNS: Column<AuditEntry>[] = [
  { title: 'Time', value: ({ at }) => localTime(at), width: 'min(13rem, 27vw)', wraps: true },
  { title: 'By', value: ({ actor }) => actor, wraps: true },
  { title: 'Action', value: ({ action }) => action.replace(/[.-]/g, ' '), wraps: true },
  {
    title: 'Subject',
    value: ({ subject }) => subject,
    show: ({ subject, detail }) => (
      <>
        {subject}
        <span className="dim instead">{detail}</span>
      </>
    ),
    width: 'min(12rem, 28vw)',
    wraps: true,
  },
  { title: 'Detail', value: ({ detail }) => detail, width: '28%', isMinor: true, wraps: true },
];

export function Audit(): ReactNode {
  const [limit, setLimit] = useState(RECENT);
  const { value, error } = useResource<AuditEntry[]>(`audit?limit=${limit}`, limit === RECENT ? REFRESH_MS : undefined);
  const isCut = limit === RECENT && value?.length === RECENT;
  return (
    <>
      {error && <Notice tone="warn">{error} Trying again.</Notice>}
      <Listing
        title="Audit log"
        items={value ?? NONE}
        columns={COLUMNS}
        empty={value ? 'Nothing has been recorded yet.' : 'Loading…'}
        news={isCut ? `Only the newest ${RECENT} are listed and searched.` : undefined}
        tools={
          (isCut || limit === ALL) && (
            <button type="button" aria-pressed={limit === ALL} onClick={() => setLimit(limit === ALL ? RECENT : ALL)}>
              Older too
            </button>
          )
        }
      />
    </>
  );
}

/** Such as `2026-03-01 14:05:09`, which sorts and searches as it reads. */
function localTime(iso: string): string {
  const time = new Date(iso);
  return new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString().slice(0, 19).replace('T', ' ');
}
