// Puts the users of a sheet into a fleet, in time that grows in step with the two.
import { MISREAD_UTF_8 } from '../decoding.js';
import { type FileProblem, quoted } from '../file-error.js';
import { type Fleet, Group, MAX_MEMBERS, memberId, organisationsOf, User } from '../model.js';
import { tidy } from './table.js';
import type { SheetUser } from './users.js';

export function mergeSheet(fleet: Fleet, rows: readonly SheetUser[]): { wanted: Fleet; problems: FileProblem[] } {
  const problems: FileProblem[] = [];
  const users = new Map(fleet.users.map((user) => [user.id, user]));
  const groups = new Map(fleet.groups.map((group) => [group.id, group]));
  const listed = new Map(rows.map((row) => [row.id, row]));
  /** By group, in the order of the sheet. */
  const joiners = new Map<string, SheetUser[]>();
  for (const row of rows) {
    for (const id of row.groups ?? []) if (joiners.get(id)?.push(row) === undefined) joiners.set(id, [row]);
  }
  for (const problem of lookalikes('id', users, listed, ({ row }) => row)) problems.push(problem);
  for (const problem of lookalikes('groups', groups, joiners, ([first]) => first?.row)) problems.push(problem);

  for (const row of rows) {
    const complain = (cause: string): void => void problems.push({ line: row.row, cause });
    const user = users.get(row.id);
    const news = newsIn(row, user, complain);
    if (!user) users.set(row.id, User.parse({ id: row.id, ...organisationFor(row, groups, complain), ...news }));
    else if (Object.keys(news).length > 0) users.set(row.id, User.parse({ ...user, ...news }));
  }
  for (const id of joiners.keys()) if (!groups.has(id)) groups.set(id, Group.parse({ id }));
  for (const group of groups.values()) {
    const joining = joiners.get(group.id) ?? [];
    const members = membersAfter(group, joining, listed);
    if (members !== group.members) groups.set(group.id, { ...group, members });
    const excess = members.length - MAX_MEMBERS;
    const cause = `groups: "${group.id}" would have ${members.length} members, and the limit is ${MAX_MEMBERS}`;
    if (excess > 0) problems.push({ line: joining.at(-excess)?.row, cause });
  }
  return { wanted: { ...fleet, users: [...users.values()], groups: [...groups.values()] }, problems };
}

/** The settings in which a row differs from the user that there is. */
function newsIn(
  { name, priority }: SheetUser,
  user: User | undefined,
  complain: (cause: string) => void,
): Partial<User> {
  // An export has the tidied name, and importing that must change nothing.
  const isRenamed = name !== undefined && name !== tidy(user?.name ?? '');
  if (isRenamed && (name.includes('\ufffd') || MISREAD_UTF_8.test(name)))
    complain(`name: ${quoted(name)} was damaged when a program read it in the wrong encoding; type it again`);
  return { ...(isRenamed && { name }), ...(priority !== undefined && priority !== user?.priority && { priority }) };
}

/** A sheet names no organisation, so a new user gets the only one that may be in all their groups. */
function organisationFor(
  { groups: ids = [] }: SheetUser,
  groups: ReadonlyMap<string, Group>,
  complain: (cause: string) => void,
): Pick<User, 'organisation'> {
  const owned = ids.flatMap((id) => groups.get(id) ?? []).filter(({ organisation }) => organisation !== undefined);
  const [first] = owned;
  if (!first) return {};
  const possible = organisationsOf(first).filter((id) => owned.every((group) => organisationsOf(group).includes(id)));
  if (possible.length > 1) {
    const names = possible.map((id) => `"${id}"`).join(' or ');
    complain(`groups: this new user could belong to ${names}; add a group of theirs alone, or use their token`);
  }
  return { organisation: possible[0] ?? first.organisation };
}

/** Those who stay keep their place and their settings. It is the same list if nothing changes. */
function membersAfter(
  { members }: Group,
  joining: readonly SheetUser[],
  listed: ReadonlyMap<string, SheetUser>,
): Group['members'] {
  const newcomers = new Set(joining.map(({ id }) => id));
  const staying = members.filter(
    (member) => newcomers.delete(memberId(member)) || listed.get(memberId(member))?.groups === undefined,
  );
  return staying.length === members.length && newcomers.size === 0 ? members : [...staying, ...newcomers];
}

/** A spreadsheet capitalises words and drops leading zeros. Taken as written, such an id would make a second entry. */
function* lookalikes<Place>(
  column: string,
  existing: ReadonlyMap<string, unknown>,
  named: ReadonlyMap<string, Place>,
  rowOf: (place: Place) => number | undefined,
): Generator<FileProblem> {
  const [byLowerCase, byNumber] = [new Map<string, string>(), new Map<string, string>()];
  for (const id of existing.keys()) {
    byLowerCase.set(id.toLowerCase(), id);
    if (/^0\d+$/.test(id) && !named.has(id)) byNumber.set(id.replace(/^0+(?=\d)/, ''), id);
  }
  for (const [id, place] of named) {
    if (existing.has(id)) continue;
    const [twin, padded] = [byLowerCase.get(id.toLowerCase()), byNumber.get(id)];
    const line = rowOf(place);
    if (twin) yield { line, cause: `${column}: "${id}" differs from "${twin}" only in case; write them alike` };
    else if (padded)
      yield { line, cause: `${column}: "${id}" looks like "${padded}" without its zeros; if it is not, list both` };
    else byLowerCase.set(id.toLowerCase(), id);
  }
}
