import { type ReactNode, useEffect, useRef } from 'react';
import { useStation } from '../duty/use-station.js';
import { EncryptionBadge } from '../talk/encryption-badge.js';
import { UrgencyBadge } from '../talk/urgency-badge.js';
import { Badge } from '../ui/badge.js';
import { Icon } from '../ui/icon.js';

/** One card for each group that is heard. Groups that are merged share theirs. */
export function GroupCards(): ReactNode {
  const { heardGroups, channels } = useStation();
  const carriers = [...new Set(heardGroups.map((group) => channels.carrierOf(group)))];
  if (carriers.length === 0) return <p className="empty">Choose groups to monitor from the list.</p>;
  return (
    <ul className="scroll cards">
      {carriers.map((group) => (
        <GroupCard key={group} group={group} />
      ))}
    </ul>
  );
}

function GroupCard({ group }: { group: string }): ReactNode {
  const station = useStation();
  const { channels, desk, people, board, sideCalls } = station;
  const [name, entry, state] = [channels.nameOf(group), channels.entryOf(group), board?.states.get(group)];
  const call = channels.callOf(group);
  // The call itself is quicker than the board.
  const talker = call?.floor === 'talking' && !call.talker ? station.operator.user : call ? call.talker : state?.talker;
  const merged = channels.directory.groups.filter(({ regroupedInto }) => regroupedInto === group);
  const isSelected = !sideCalls.chosen && desk.selected !== undefined && channels.carrierOf(desk.selected) === group;
  const { level, isMuted } = desk.volumeOf(group);
  const urgency = call?.urgency ?? state?.urgency;
  const card = useRef<HTMLLIElement>(null);
  useEffect(() => {
    if (isSelected) card.current?.scrollIntoView({ block: 'nearest' });
  }, [isSelected]);

  return (
    <li ref={card} className="card" aria-label={name} data-selected={isSelected || undefined} data-urgency={urgency}>
      <button
        type="button"
        className="line"
        aria-current={isSelected}
        title={name}
        onClick={() => station.select(group)}
      >
        <b className="grow clip">{name}</b>
        {isSelected && <Badge tone="info">Selected</Badge>}
        {entry?.shortcuts[0] && <kbd>{entry.shortcuts[0]}</kbd>}
      </button>
      <p className="row talker" data-tone={talker ? 'good' : 'plain'}>
        {talker && <Icon name="voice" />}
        <span className="clip">{talker ? people.nameOf(talker) : 'Quiet'}</span>
        {state?.overridden && <span className="dim clip">over {people.nameOf(state.overridden)}</span>}
        <span className="grow" />
        <EncryptionBadge isEncrypted={call ? call.info.isEncrypted : entry?.encrypted} />
        <UrgencyBadge urgency={urgency} />
      </p>
      <p className="row dim note">
        {state?.queue.length ? (
          <span className="mark grow" data-tone="warn">
            <Icon name="wait" />
            <span className="clip">Waiting: {state.queue.map(people.nameOf).join(', ')}</span>
          </span>
        ) : (
          <span className="grow clip">
            {merged.length > 0 && `Merges ${merged.map(({ id }) => channels.nameOf(id)).join(', ')}`}
          </span>
        )}
      </p>
      <div className="row">
        <button
          type="button"
          className="quiet"
          aria-pressed={isMuted}
          aria-label={`Mute ${name}`}
          onClick={() => desk.setVolume(group, { isMuted: !isMuted })}
        >
          <Icon name={isMuted ? 'muted' : 'speaker'} /> {isMuted && 'Muted'}
        </button>
        <input
          type="range"
          className="grow"
          aria-label={`Volume of ${name}`}
          min={5}
          step={5}
          disabled={isMuted}
          value={Math.round(100 * level)}
          onChange={({ target }) => desk.setVolume(group, { level: target.valueAsNumber / 100 })}
        />
        <small className="dim">
          {entry?.type === 'system' ? 'Everybody' : `${state?.present.length ?? 0} present`}
        </small>
      </div>
    </li>
  );
}
