import type { PrivateCallOptions } from '@mcptt/client';
import { type ReactNode, useState } from 'react';
import { useStation } from '../duty/use-station.js';
import type { Station } from '../radio/station.js';
import { Dialog } from '../ui/dialog.js';
import { Icon } from '../ui/icon.js';

const SHOWN = 8;

export function callUser(station: Station, user: string, options?: PrivateCallOptions): void {
  station.attempt(station.sideCalls.callUser(user, station.people.nameOf(user), options));
}

/** Starts a private call. Somebody who shares no group with the operator is called by their id. */
export function CallDialog({ onClose }: { onClose: () => void }): ReactNode {
  const station = useStation();
  const { people, operator } = station;
  const [search, setSearch] = useState('');
  const [duplex, setDuplex] = useState(false);
  const [encrypted, setEncrypted] = useState(false);
  const [isForced, setForced] = useState(false);
  const found = people.search(people.everyone, search).filter((user) => user !== operator.user);
  const users = found.length === 0 && search.trim() ? [search.trim()] : found.slice(0, SHOWN);
  const call = (user: string | undefined): void => {
    if (user === undefined) return;
    callUser(station, user, { duplex, encrypted: encrypted || undefined, mode: isForced ? 'forced' : undefined });
    onClose();
  };
  return (
    <Dialog title="Private call" onClose={onClose}>
      <form
        className="stack"
        onSubmit={(event) => {
          event.preventDefault();
          if (search.trim()) call(users[0]);
        }}
      >
        <input
          type="search"
          aria-label="Name or id"
          placeholder="Name or id"
          data-autofocus
          value={search}
          onChange={({ target }) => setSearch(target.value)}
        />
        <label className="row">
          <input type="checkbox" checked={duplex} onChange={({ target }) => setDuplex(target.checked)} />
          Both talk at any time, as on a telephone
        </label>
        <label className="row">
          <input type="checkbox" checked={encrypted} onChange={({ target }) => setEncrypted(target.checked)} />
          Encrypt the call
        </label>
        {operator.rights.forceAnswer && (
          <label className="row">
            <input type="checkbox" checked={isForced} onChange={({ target }) => setForced(target.checked)} />
            Make their handset answer
          </label>
        )}
      </form>
      <ul>
        {users.map((user) => (
          <li key={user}>
            <button type="button" className="line" onClick={() => call(user)}>
              <Icon name="phone" /> <span className="clip">{people.nameOf(user)}</span>{' '}
              <span className="dim grow clip">{user}</span>
            </button>
          </li>
        ))}
      </ul>
      {found.length > SHOWN && <p className="dim">Type to find the other {found.length - SHOWN}.</p>}
    </Dialog>
  );
}
