import { type ReactNode, useId } from 'react';
import type { Alarm } from '../radio/alarms.js';
import { placeOf, timeOf } from '../radio/phrases.js';
import { Dialog } from '../ui/dialog.js';
import { Icon } from '../ui/icon.js';
import { Notice } from '../ui/notice.js';
import { useStation } from './use-station.js';
import { useTone } from './use-tone.js';

export const ALARM_TITLES: Record<Alarm['kind'], string> = {
  emergency: 'Emergency',
  alert: 'Emergency alert',
  'imminent-peril': 'Imminent peril',
};

/** The oldest alarm that nobody here has acknowledged. A handset's user keeps their talk button within reach. */
export function PendingAlarm({ takesOver }: { takesOver: boolean }): ReactNode {
  const [first, ...others] = useStation().alarms.unacknowledged;
  if (!first) return null;
  return takesOver ? <Takeover alarm={first} waiting={others.length} /> : <AlarmBanner alarm={first} />;
}

function Takeover({ alarm, waiting }: { alarm: Alarm; waiting: number }): ReactNode {
  const station = useStation();
  const { key, group, user, kind, since, location, isOver } = alarm;
  const facts = useId();
  useTone('emergency');
  const acknowledge = (): void => {
    if (!isOver && !station.key.isBusy) station.select(group);
    station.alarms.acknowledge(key);
  };
  return (
    <Dialog title={ALARM_TITLES[kind]} className="takeover">
      <Icon name="alarm" />
      <dl id={facts}>
        <dt>Who</dt>
        <dd>{station.people.nameOf(user)}</dd>
        <dt>Group</dt>
        <dd>{station.channels.nameOf(group)}</dd>
        <dt>Where</dt>
        <dd>{location ? placeOf(location) : 'Not known'}</dd>
        <dt>Since</dt>
        <dd>
          {timeOf(since)} {isOver && '(cancelled by now)'}
        </dd>
      </dl>
      <button type="button" className="primary" aria-describedby={facts} data-autofocus onClick={acknowledge}>
        Acknowledge <kbd>Enter</kbd>
      </button>
      {waiting > 0 && <p>{waiting} more to acknowledge</p>}
    </Dialog>
  );
}

function AlarmBanner({ alarm: { key, kind, user, group, location } }: { alarm: Alarm }): ReactNode {
  const { alarms, people, channels } = useStation();
  useTone('emergency');
  const action = (
    <button type="button" onClick={() => alarms.acknowledge(key)}>
      Acknowledge
    </button>
  );
  return (
    <Notice action={action}>
      <b>{ALARM_TITLES[kind]}:</b> {people.nameOf(user)} in {channels.nameOf(group)}
      {location && `, at ${placeOf(location)}`}
    </Notice>
  );
}
