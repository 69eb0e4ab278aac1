import type { AreaLoad } from '@mcptt/contracts';
import { type ReactNode, useState } from 'react';
import { Badge } from '../ui/badge.js';
import { Panel } from '../ui/panel.js';
import { counted, figure } from './scale.js';

/** With fewer areas, all are in view anyway. */
const SEARCH_FROM = 8;
const MAX_ROWS = 100;
/** The same as that of the alert. */
const SCARCE_SHARE = 0.9;
const PAGED = { all: 'All calls', emergency: 'Emergencies', none: 'No calls' };

type Broadcast = NonNullable<AreaLoad['broadcast']>;

export function Areas({ areas }: { areas: readonly AreaLoad[] }): ReactNode {
  const [search, setSearch] = useState('');
  const wanted = search.trim().toLowerCase();
  const found = areas
    .filter(({ id, name = '' }) => `${id}\n${name}`.toLowerCase().includes(wanted))
    .sort((a, b) => Number(isInTrouble(b)) - Number(isInTrouble(a)));
  const tools = (areas.length >= SEARCH_FROM || search) && (
    <input
      type="search"
      aria-label="Find an area"
      placeholder="Find an area"
      value={search}
      onChange={({ target }) => setSearch(target.value)}
    />
  );
  return (
    <Panel title="Areas and bearers" className="network-areas" tools={tools}>
      <div className="scroll" role="group" aria-label="Areas" tabIndex={0}>
        {found.length > 0 && (
          <table>
            <thead>
              <tr>
                <th scope="col">Area</th>
                <th scope="col">Unicast bearers</th>
                <th scope="col">Broadcast bearers</th>
                <th scope="col">Their listeners</th>
                <th scope="col">Paging</th>
              </tr>
            </thead>
            <tbody>
              {found.slice(0, MAX_ROWS).map((area) => (
                <AreaRow key={area.id} area={area} />
              ))}
            </tbody>
          </table>
        )}
        {areas.length === 0 && <p className="empty">The fleet has no areas, so all calls go by unicast.</p>}
        {areas.length > 0 && found.length === 0 && <p className="empty">No area has that in its name.</p>}
        {found.length > MAX_ROWS && <p className="empty">Search to see the other {figure(found.length - MAX_ROWS)}.</p>}
      </div>
    </Panel>
  );
}

function AreaRow({ area: { id, name, unicast, broadcast } }: { area: AreaLoad }): ReactNode {
  return (
    <tr>
      <th scope="row">{name ?? id}</th>
      <td data-label="Unicast bearers">
        <Unicast {...unicast} />
      </td>
      {broadcast ? (
        <>
          <td data-label="Broadcast bearers">
            <Bearers bearers={broadcast.bearers} />
          </td>
          <td data-label="Their listeners">
            {broadcast.calls === 0 ? (
              <span className="dim">No calls</span>
            ) : (
              `${figure(broadcast.devices)} in ${counted(broadcast.calls, 'call')}`
            )}
          </td>
          <td data-label="Paging">
            <Paging {...broadcast.paging} />
          </td>
        </>
      ) : (
        <td colSpan={3} className="dim">
          No broadcast here
        </td>
      )}
    </tr>
  );
}

function Unicast({ devices, limit, waitingCalls }: AreaLoad['unicast']): ReactNode {
  return (
    <span className="row wrap">
      {limit !== undefined && <progress max={limit} value={devices} aria-hidden="true" />}
      <span>
        {figure(devices)}{' '}
        <span className="dim">{limit === undefined ? 'in use, no limit' : `of ${figure(limit)}`}</span>
      </span>
      {isScarce({ devices, limit }) && (
        <Badge tone="warn" icon="alarm">
          {devices === limit ? 'Full' : 'Scarce'}
        </Badge>
      )}
      {waitingCalls > 0 && (
        <Badge tone="warn" icon="wait">
          {counted(waitingCalls, 'call waits', 'calls wait')}
        </Badge>
      )}
    </span>
  );
}

function Bearers({ bearers }: Pick<Broadcast, 'bearers'>): ReactNode {
  if (!bearers?.length) {
    return (
      <Badge tone="alarm" icon="alarm">
        {bearers ? 'None is active' : 'No gateway answers'}
      </Badge>
    );
  }
  return (
    <ul>
      {bearers.map(({ tmgi, qci, subchannels, group }) => (
        <li key={tmgi}>
          <code>{tmgi}</code>{' '}
          <span className="dim">
            {group && `${group} · `}
            {subchannels === 0 ? 'signalling' : `for ${counted(subchannels, 'call')}`} · QCI&nbsp;{qci}
          </span>
        </li>
      ))}
    </ul>
  );
}

function Paging({ users, groups, bitsPerSecond }: Broadcast['paging']): ReactNode {
  if (users === 'none' && groups === 'none') return <span className="dim">Off</span>;
  const whom = users === groups ? [PAGED[users]] : [`${PAGED[users]} to users`, `${PAGED[groups]} to groups`];
  return (
    <ul>
      {whom.map((line) => (
        <li key={line}>{line}</li>
      ))}
      <li className="dim">up to {figure(bitsPerSecond / 1000)} kbit/s</li>
    </ul>
  );
}

function isScarce({ devices, limit = Infinity }: Pick<AreaLoad['unicast'], 'devices' | 'limit'>): boolean {
  return devices > SCARCE_SHARE * limit;
}

function isInTrouble({ unicast, broadcast }: AreaLoad): boolean {
  return isScarce(unicast) || unicast.waitingCalls > 0 || (broadcast !== undefined && !broadcast.bearers?.length);
}
