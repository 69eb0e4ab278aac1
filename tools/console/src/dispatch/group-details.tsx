import type { CancelResult } from '@mcptt/client';
import { type ReactNode, useMemo, useState } from 'react';
import { useStation } from '../duty/use-station.js';
import type { Station } from '../radio/station.js';
import { callUser } from '../talk/call-dialog.js';
import { Badge } from '../ui/badge.js';
import { Icon } from '../ui/icon.js';
import { Panel } from '../ui/panel.js';

/** The rest are found by searching. */
const SHOWN = 100;
const CANCEL_FAILURES: Partial<Record<CancelResult, string>> = {
  'not-authorised': 'You may not cancel the requests of others.',
  'no-answer': 'The server does not answer.',
  other: 'The request could not be cancelled.',
};

/** The selected group: who waits, and who is there. */
export function GroupDetails(): ReactNode {
  const station = useStation();
  const { desk, channels, board, people, operator, client } = station;
  const [search, setSearch] = useState('');
  const group = channels.carrierOf(desk.selected ?? '');
  const [entry, state] = [channels.entryOf(group), board?.states.get(group)];
  const members = useMemo(() => people.search(people.membersOf(group), search), [people, group, search]);
  if (!entry)
    return (
      <Panel title="Selected group" className="details">
        <p className="empty">None.</p>
      </Panel>
    );

  const [present, inCall] = [new Set(state?.present), new Set(state?.inCall)];
  const shown = [...members.filter((id) => present.has(id)), ...members.filter((id) => !present.has(id))];
  const isRegroup = channels.directory.groups.some(({ regroupedInto }) => regroupedInto === group);
  const broadcast = (): Promise<void> =>
    station.sideCalls.dial(`Broadcast to ${channels.nameOf(group)}`, (setUp) =>
      channels.place(group, { ...setUp, broadcast: entry.type !== 'system' }),
    );
  const tools = (
    <>
      {isRegroup && operator.rights.regroup && (
        <button type="button" onClick={() => station.attempt(client.removeRegroup(group))}>
          End regroup
        </button>
      )}
      {(entry.type === 'system' || operator.rights.broadcast) && (
        <button type="button" title="Only you talk" onClick={() => station.attempt(broadcast())}>
          <Icon name="broadcast" /> {entry.type === 'system' ? 'Call everybody' : 'Broadcast'}
        </button>
      )}
    </>
  );
  return (
    <Panel title={channels.nameOf(group)} className="details" tools={tools}>
      <ol className="queue" aria-label="Waiting to talk">
        {state?.queue.map((user, index) => (
          <li key={`${index} ${user}`} className="row">
            <Badge tone="warn" icon="wait">
              Waits {index + 1}
            </Badge>
            <span className="grow clip">{people.nameOf(user)}</span>
            {operator.rights.cancelRequests && (
              <button
                type="button"
                aria-label={`Cancel the request of ${people.nameOf(user)}`}
                onClick={() => station.attempt(cancelRequest(station, group, user))}
              >
                Cancel
              </button>
            )}
          </li>
        ))}
      </ol>
      <input
        type="search"
        aria-label="Search members"
        placeholder={`Search ${people.membersOf(group).length} members, ${present.size} present`}
        value={search}
        onChange={({ target }) => setSearch(target.value)}
      />
      <ul className="scroll members" aria-label="Members">
        {shown.slice(0, SHOWN).map((user) => (
          <li key={user} className={present.has(user) ? 'row' : 'row dim'}>
            <span className="grow clip" title={user}>
              {people.nameOf(user)}
            </span>
            {user === state?.talker ? (
              <Badge tone="good" icon="voice">
                Talking
              </Badge>
            ) : (
              <small className="dim">{inCall.has(user) ? 'In the call' : present.has(user) ? 'Present' : 'Away'}</small>
            )}
            <button
              type="button"
              className="quiet"
              aria-label={`Call ${people.nameOf(user)}`}
              disabled={user === operator.user || !operator.rights.privateCall}
              onClick={() => callUser(station, user)}
            >
              <Icon name="phone" />
            </button>
          </li>
        ))}
        {shown.length > SHOWN && <li className="empty">Search to find the other {shown.length - SHOWN}.</li>}
      </ul>
    </Panel>
  );
}

async function cancelRequest({ channels }: Station, group: string, user: string): Promise<void> {
  const call = channels.callOf(group) ?? (await channels.place(group, {}));
  const failure = CANCEL_FAILURES[await call.cancelRequests([user])];
  if (failure) throw new Error(failure);
}
