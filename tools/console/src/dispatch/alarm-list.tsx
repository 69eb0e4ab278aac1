import type { ReactNode } from 'react';
import { ALARM_TITLES } from '../duty/alarm.js';
import { useStation } from '../duty/use-station.js';
import { placeOf, timeOf } from '../radio/phrases.js';
import { Icon } from '../ui/icon.js';

const RIGHTS = { emergency: 'cancelEmergency', alert: 'cancelAlert', 'imminent-peril': 'cancelImminentPeril' } as const;

/** The alarms that stand, acknowledged or not. */
export function AlarmList(): ReactNode {
  const station = useStation();
  const { alarms, people, channels, operator } = station;
  if (alarms.standing.length === 0) return null;
  return (
    <ul className="alarms" aria-label="Emergencies">
      {alarms.standing.map((alarm) => (
        <li key={alarm.key} className="notice" data-tone="alarm">
          <Icon name="alarm" />
          <p className="grow">
            <b>
              {ALARM_TITLES[alarm.kind]}: {people.nameOf(alarm.user)}
            </b>{' '}
            in {channels.nameOf(alarm.group)}, since {timeOf(alarm.since)}
            {alarm.location && `, at ${placeOf(alarm.location)}`}
          </p>
          {(alarm.user === operator.user || operator.rights[RIGHTS[alarm.kind]]) && (
            <button type="button" onClick={() => station.attempt(station.clear(alarm))}>
              Clear
            </button>
          )}
        </li>
      ))}
    </ul>
  );
}
