// The users of a fleet as a sheet, which imports back without a change.
import { type Fleet, memberId } from '../model.js';
import { writeCsv } from './csv.js';
import { escapeId, escapeName } from './escapes.js';
import { COLUMNS } from './header.js';
import { tidy } from './table.js';
import { writeXlsx, XLSX_TYPE } from './xlsx/write.js';

export const SHEET_FORMATS = ['csv', 'xlsx'] as const;
export type SheetFormat = (typeof SHEET_FORMATS)[number];
export const SHEET_TYPES: Record<SheetFormat, string> = { csv: 'text/csv; charset=utf-8', xlsx: XLSX_TYPE };

const LAYOUT = [
  { width: 20, isText: true },
  { width: 32, isText: true },
  { width: 10, isText: false },
  { width: 60, isText: true },
];

export type UserRow = [id: string, name: string, priority: number, groups: string];

export function userRowsOf({ users, groups }: Fleet): UserRow[] {
  const memberships = new Map<string, string>();
  for (const group of groups) {
    const written = escapeId(group.id, 'groups');
    for (const id of group.members.map(memberId)) {
      const earlier = memberships.get(id);
      memberships.set(id, earlier === undefined ? written : `${earlier} ${written}`);
    }
  }
  return users.map(({ id, name = '', priority }) => [id, name, priority, memberships.get(id) ?? '']);
}

export function writeSheet(users: readonly UserRow[], format: SheetFormat): Uint8Array {
  const rows = [
    COLUMNS,
    ...users.map(([id, name, priority, groups]) => [
      escapeId(id, 'id'),
      escapeName(tidy(name), format),
      priority,
      groups,
    ]),
  ];
  return format === 'csv' ? writeCsv(rows) : writeXlsx('Users', LAYOUT, rows);
}
