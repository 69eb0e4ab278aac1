import type { Group, Role, User } from '@mcptt/fleet';
import { DEFAULT_RIGHTS } from '@mcptt/fleet/default-rights';
import { type ReactNode, useRef } from 'react';
import type { Api } from '../../api/api.js';
import { useSignedIn } from '../../api/signed-in.js';
import { Amount, Choice, Flag, Naming, Presence, Reference, Section } from '../editing/controls.js';
import { type Draft, valueAt } from '../editing/drafts.js';
import type { OnDone } from '../editing/editor.js';
import { EntryEditor } from '../editing/entry-editor.js';
import { Picks } from '../editing/picks.js';
import { inFull, pathOf, type Roster } from '../roster.js';
import { UserOffNetwork } from './off-network.js';
import { Passwords, savePasswords } from './passwords.js';
import { RIGHT_LABELS, RIGHTS } from './right-labels.js';
import { Shortcuts } from './shortcuts.js';

export const ROLE_LABELS: Record<Role, string> = {
  user: 'User',
  dispatcher: 'Dispatcher',
  administrator: 'Administrator',
};
const ANSWER_MODES: Record<NonNullable<User['answerMode']>, string> = { manual: 'By hand', automatic: 'Automatically' };

interface UserEditorProps {
  user: User | undefined;
  roster: Roster;
  onDone: OnDone;
}

export function UserEditor({ user, roster, onDone }: UserEditorProps): ReactNode {
  const { api } = useSignedIn();
  const groups = (user && roster.memberships.get(user.id)) ?? [];
  /** As far as it has been saved, since each group is a write of its own. */
  const joined = useRef(new Set(groups)).current;

  const around = async (draft: Draft, write: () => Promise<void>): Promise<void> => {
    const [id, wanted] = [String(draft.id), new Set(valueAt(draft, 'beside.groups') as string[])];
    const leave = async (): Promise<void> => {
      for (const group of [...joined].filter((one) => !wanted.has(one))) {
        await setMembership(api, group, id, false);
        joined.delete(group);
      }
    };
    // Whoever moves to another organisation has to leave the groups of the old one first.
    if (draft.organisation !== user?.organisation) await leave();
    await write();
    await leave();
    for (const group of [...wanted].filter((one) => !joined.has(one))) {
      await setMembership(api, group, id, true);
      joined.add(group);
    }
    await savePasswords(api, draft);
  };

  return (
    <EntryEditor
      kind="users"
      entry={user}
      beside={{ groups }}
      around={around}
      removal="They leave every group and call, and their tokens stop working."
      onDone={onDone}
    >
      {(draft) => (
        <>
          <Section title="User">
            <Naming isNew={!user} />
            <Amount path="priority" label="Priority" usual={1} hint="1 to 255; higher wins the floor" />
            <Choice path="role" label="Role in the console" options={ROLE_LABELS} />
            {roster.organisation === undefined && roster.organisations.length > 0 && (
              <Reference path="organisation" label="Organisation" entries={roster.organisations} />
            )}
            {roster.areas.length > 0 && <Reference path="area" label="Area" entries={roster.areas} />}
            <Amount path="maxAffiliations" label="Most groups at once" usual={256} />
            <Picks path="beside.groups" label="Groups" among={roster.byId.groups} />
          </Section>
          <Section title="Rights">
            {RIGHTS.map((right) => (
              <Flag key={right} path={`rights.${right}`} label={RIGHT_LABELS[right]} usual={DEFAULT_RIGHTS[right]} />
            ))}
          </Section>
          <Section title="Private calls">
            <Choice path="answerMode" label="Answers" options={ANSWER_MODES} />
            <Amount path="ringTime" label="Rings for (seconds)" usual={30} />
            <Presence path="mayCall" label="May call only certain users" initial={[]} />
            {draft.mayCall !== undefined && <Picks path="mayCall" label="May call" among={roster.byId.users} />}
          </Section>
          <Shortcuts groups={roster.byId.groups} />
          <UserOffNetwork user={user} groups={roster.byId.groups} />
          <Passwords isNew={!user} />
        </>
      )}
    </EntryEditor>
  );
}

async function setMembership(api: Api, group: string, user: string, isMember: boolean): Promise<void> {
  const { members } = await api.get<Group>(pathOf('groups', group));
  const others = members.filter((member) => inFull(member).id !== user);
  if (others.length < members.length === isMember) return;
  await api.send('PUT', `${pathOf('groups', group)}/members`, isMember ? [...others, user] : others);
}
