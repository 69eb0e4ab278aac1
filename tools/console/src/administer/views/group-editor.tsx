import type { Group, Member } from '@mcptt/fleet';
import { type ReactNode, useId } from 'react';
import { Notice } from '../../ui/notice.js';
import { Amount, Choice, Flag, Naming, Reference, Section, Text } from '../editing/controls.js';
import type { OnDone } from '../editing/editor.js';
import { EntryEditor } from '../editing/entry-editor.js';
import { Picks } from '../editing/picks.js';
import { inFull, isGuestIn, type Roster } from '../roster.js';
import { GroupOffNetwork } from './off-network.js';
import { OrganisationPicks } from './organisation-picks.js';

type Labels<Key extends keyof Group> = Record<Extract<Group[Key], string>, string>;

export const TYPE_LABELS: Labels<'type'> = {
  prearranged: 'Prearranged',
  chat: 'Chat',
  open: 'Open channel',
  system: 'System',
};
const TYPE_HINTS: Labels<'type'> = {
  prearranged: 'A call invites the affiliated members',
  chat: 'Members join the call by themselves',
  open: 'Its call stays up',
  system: 'A call reaches every registered user',
};
const CODECS: Labels<'codec'> = { 'amr-wb': 'AMR-WB', opus: 'Opus' };
const DISCIPLINES: Labels<'queueDiscipline'> = { priority: 'By priority', fifo: 'First come, first served' };
const OVERRIDES: Labels<'override'> = {
  revoke: 'Loses the floor',
  'cut-in': 'Is cut off, by any request',
  'dual-floor': 'Goes on talking (dual floor)',
};

interface GroupEditorProps {
  group: Group | undefined;
  roster: Roster;
  onDone: OnDone;
}

export function GroupEditor({ group, roster, onDone }: GroupEditorProps): ReactNode {
  const folders = useId();
  const isGuest = group !== undefined && isGuestIn(roster, group);
  const members = (
    <Picks
      path="members"
      label="Members"
      among={roster.byId.users}
      isFirst={isGuest}
      details={(member, change) => <MemberDetails member={inFull(member as Member | string)} onChange={change} />}
    />
  );
  if (isGuest) {
    return (
      <EntryEditor kind="groups" entry={group} onDone={onDone}>
        {() => (
          <>
            <Notice tone="info">{group.organisation} shares this group with you, and decides its settings.</Notice>
            <Section title="Your users in it">{members}</Section>
          </>
        )}
      </EntryEditor>
    );
  }
  return (
    <EntryEditor kind="groups" entry={group} removal="Its call ends, and shortcuts to it go." onDone={onDone}>
      {({ type = 'prearranged', queueing = true, encrypted }: Partial<Group>) => (
        <>
          <Section title="Group">
            <Naming isNew={!group} />
            <Text path="folder" label="Folder" placeholder="Such as North/Fire" list={folders} />
            <datalist id={folders}>
              {[...new Set(roster.groups.flatMap(({ folder }) => folder ?? []))].map((folder) => (
                <option key={folder} value={folder} />
              ))}
            </datalist>
            <Choice path="type" label="Type" options={TYPE_LABELS} hint={TYPE_HINTS[type]} />
            {roster.organisation === undefined && roster.organisations.length > 0 && (
              <Reference path="organisation" label="Organisation" entries={roster.organisations} />
            )}
            <Flag path="disabled" label="Disabled: it has no calls" />
            {members}
          </Section>
          <Section title="Floor">
            <Amount path="talkLimit" label="Longest burst (seconds)" usual={30} />
            <Amount path="preemptAt" label="Lowest priority that overrides a talker" usual="Nobody overrides" />
            <Choice path="override" label="An overridden talker" options={OVERRIDES} />
            <Flag path="losingAudio" label="Losing audio stays audible" />
            <Flag path="queueing" label="Requests for a busy floor wait" usual />
            {queueing && (
              <>
                <Choice path="queueDiscipline" label="Order of the queue" options={DISCIPLINES} />
                <Amount path="queueLimit" label="Places in the queue" usual={32} />
                <Amount path="queueTimeout" label="Longest wait (seconds)" usual={120} />
              </>
            )}
          </Section>
          <Section title="Calls">
            {(type !== 'system' || encrypted) && (
              <Flag path="encrypted" label="Encrypted: only for clients on TLS, with no phones and no transcoding" />
            )}
            <Choice
              path="codec"
              label="Codec"
              options={{ '': type === 'open' || encrypted ? 'Default' : "The first caller's", ...CODECS }}
            />
            <Amount path="hangTime" label="Silence that ends a call (seconds)" usual={30} />
            <Amount path="maxDuration" label="Longest call (seconds)" usual="No limit" />
            <Amount path="emergencyLimit" label="Longest emergency (seconds)" usual="No limit" />
            <Amount path="maxParticipants" label="Most devices in a call" usual={2500} />
            <Amount path="callPriority" label="Priority for bearers" usual={1} />
            <Flag path="mayPreempt" label="Takes the bearers of lower calls" />
            <Flag path="preemptable" label="Yields its bearers to higher calls" usual />
          </Section>
          {type !== 'system' && <GroupOffNetwork />}
          {roster.organisations.length > 0 && (
            <Section title="Mutual aid">
              <OrganisationPicks path="sharedWith" label="Shared with" roster={roster} />
            </Section>
          )}
        </>
      )}
    </EntryEditor>
  );
}

function MemberDetails({
  member,
  onChange,
}: {
  member: Member;
  onChange: (member: Member | string) => void;
}): ReactNode {
  const change = (news: Partial<Member>): void => {
    const next = { ...member, ...news };
    onChange(next.receiveOnly || next.priority !== undefined ? next : next.id);
  };
  return (
    <>
      <label className="check">
        <input
          type="checkbox"
          checked={member.receiveOnly}
          onChange={({ target }) => change({ receiveOnly: target.checked })}
        />
        <span className="unseen">{member.id} </span>Listens only
      </label>
      <input
        className="short"
        type="number"
        min={1}
        max={255}
        aria-label={`Priority of ${member.id} in this group`}
        placeholder="Priority"
        value={member.priority ?? ''}
        onChange={({ target }) => change({ priority: target.value === '' ? undefined : target.valueAsNumber })}
      />
    </>
  );
}
