import type { DirectoryEntry, Folder } from '@mcptt/client';
import type { GroupState } from '@mcptt/contracts';
import { type KeyboardEvent, memo, type ReactNode, useState } from 'react';
import { useStation } from '../duty/use-station.js';
import { byName } from '../radio/phrases.js';
import type { Station } from '../radio/station.js';
import { Icon } from '../ui/icon.js';
import { Panel } from '../ui/panel.js';

export const SEARCH_ID = 'group-search';

type Line = { depth: number } & ({ key: string; folder: Folder } | { key: string; group: DirectoryEntry });

const groupsIn = (folder: Folder): DirectoryEntry[] => [...folder.groups, ...folder.folders.flatMap(groupsIn)];

function linesOf({ folders, groups }: Folder, closed: ReadonlySet<string>, depth = 0): Line[] {
  return [
    ...groups.toSorted(byName).map((group) => ({ key: group.id, group, depth })),
    ...folders.flatMap((folder) => [
      { key: `/${folder.path}`, folder, depth },
      ...(closed.has(folder.path) ? [] : linesOf(folder, closed, depth + 1)),
    ]),
  ];
}

/** All of the operator's groups. The list is one stop for Tab, and the arrow keys move within it. */
export function GroupTree(): ReactNode {
  const station = useStation();
  const { channels, board, desk, people } = station;
  const [search, setSearch] = useState('');
  const [closed, setClosed] = useState<ReadonlySet<string>>(new Set());
  const [focused, setFocused] = useState<string>();

  const { directory } = channels;
  const found = [
    ...new Set([directory.byShortcut(search) ?? [], search ? directory.search(search).sort(byName) : []].flat()),
  ];
  const lines = search ? found.map((group) => ({ key: group.id, group, depth: 0 })) : linesOf(directory.root, closed);
  const stop = (lines.find(({ key }) => key === (focused ?? desk.selected)) ?? lines[0])?.key;
  const toggle = (path: string): void =>
    setClosed(new Set(closed.has(path) ? [...closed].filter((other) => other !== path) : [...closed, path]));

  const onSearchKey = ({ key, currentTarget }: KeyboardEvent<HTMLInputElement>): void => {
    if (key === 'ArrowDown') currentTarget.closest('section')?.querySelector<HTMLElement>('li button')?.focus();
    if (key === 'Enter' && found[0]) station.select(found[0].id);
    if (key !== 'Enter' && key !== 'Escape') return;
    setSearch('');
    // So that the space bar talks again.
    currentTarget.blur();
  };
  return (
    <Panel title="Groups" className="groups" tools={<span className="dim">{directory.groups.length}</span>}>
      <input
        id={SEARCH_ID}
        type="search"
        aria-label="Search groups"
        placeholder="Search groups ( / )"
        value={search}
        onChange={({ target }) => setSearch(target.value)}
        onKeyDown={onSearchKey}
      />
      <ul
        className="scroll"
        onKeyDown={moveFocus}
        onFocus={({ target }) => setFocused(target.closest('li')?.dataset.key)}
      >
        {lines.map((line) => {
          const [{ key, depth }, tabIndex] = [line, line.key === stop ? 0 : -1];
          if ('folder' in line) {
            const { path, name } = line.folder;
            const inside = closed.has(path) ? groupsIn(line.folder).map(({ id }) => board?.states.get(id)) : [];
            return (
              <li key={key} data-key={key} style={{ paddingLeft: 12 * depth }}>
                <button
                  type="button"
                  className="line folder"
                  tabIndex={tabIndex}
                  aria-expanded={!closed.has(path)}
                  onClick={() => toggle(path)}
                >
                  <Icon name={closed.has(path) ? 'right' : 'down'} /> <span className="grow clip">{name}</span>
                  {inside.some(isInTrouble) && <Mark icon="alarm" tone="alarm" says="Emergency" />}
                  {inside.some((state) => state?.talker) && <Mark icon="voice" tone="good" says="Somebody talks" />}
                </button>
              </li>
            );
          }
          const state = board?.states.get(channels.carrierOf(key));
          return (
            <GroupLine
              key={key}
              {...{ station, group: line.group, state, depth, tabIndex }}
              talker={state?.talker && people.nameOf(state.talker)}
              isSelected={key === desk.selected}
              isMonitored={key === desk.selected || desk.monitored.has(key)}
            />
          );
        })}
        {lines.length === 0 && <li className="empty">{search ? 'No group matches.' : 'You are in no group.'}</li>}
      </ul>
    </Panel>
  );
}

interface GroupLineProps {
  station: Station;
  group: DirectoryEntry;
  state: GroupState | undefined;
  talker: string | undefined;
  depth: number;
  tabIndex: number;
  isSelected: boolean;
  isMonitored: boolean;
}

const GroupLine = memo(function GroupLine(props: GroupLineProps): ReactNode {
  const { station, group, state, talker, depth, tabIndex, isSelected, isMonitored } = props;
  const { id, name = id, type, shortcuts, regroupedInto } = group;
  const waiting = state?.queue.length ?? 0;
  return (
    <li
      data-key={id}
      className="group-line"
      data-selected={isSelected || undefined}
      style={{ paddingLeft: 12 * depth }}
    >
      <button
        type="button"
        className="line"
        tabIndex={tabIndex}
        aria-current={isSelected}
        title={name}
        onClick={() => station.select(id)}
      >
        <span className="clip">{name}</span>
        {shortcuts[0] && <kbd>{shortcuts[0]}</kbd>}
        <span className="grow" />
        {regroupedInto && <Mark icon="merge" tone="info" says="Merged" />}
        {isInTrouble(state) && <Mark icon="alarm" tone="alarm" says="Emergency" />}
        {talker && <Mark icon="voice" tone="good" says="Talking" text={isMonitored ? undefined : talker} />}
        {waiting > 0 && <Mark icon="wait" tone="warn" says="Waiting:" text={waiting} />}
        {type !== 'system' && <Mark icon="people" tone="plain" says="Present:" text={state?.present.length ?? 0} />}
      </button>
      <button
        type="button"
        className="quiet monitor"
        tabIndex={tabIndex}
        disabled={type === 'system'}
        aria-pressed={isMonitored}
        aria-label={`Monitor ${name}`}
        title={isMonitored ? 'Stop monitoring' : 'Monitor'}
        onClick={() => station.desk.monitor(id, !isMonitored)}
      >
        <Icon name={type === 'system' ? 'broadcast' : isMonitored ? 'headset' : 'plus'} />
      </button>
    </li>
  );
});

function Mark(props: {
  icon: Parameters<typeof Icon>[0]['name'];
  tone: string;
  says: string;
  text?: ReactNode;
}): ReactNode {
  return (
    <span className="mark" data-tone={props.tone}>
      <Icon name={props.icon} />
      <span className="unseen">{props.says}</span>
      {props.text !== undefined && <span className="clip">{props.text}</span>}
    </span>
  );
}

function isInTrouble(state: GroupState | undefined): boolean {
  return state !== undefined && (state.alerts.length > 0 || !['normal', 'system'].includes(state.urgency));
}

function moveFocus(event: KeyboardEvent<HTMLElement>): void {
  const line = (event.target as Element).closest('li');
  const { firstElementChild: first, lastElementChild: last } = event.currentTarget;
  const lines: Partial<Record<string, Element | null>> = {
    ArrowDown: line?.nextElementSibling,
    ArrowUp: line?.previousElementSibling,
    Home: first,
    End: last,
  };
  if (event.key in lines) event.preventDefault();
  lines[event.key]?.querySelector('button')?.focus();
}
