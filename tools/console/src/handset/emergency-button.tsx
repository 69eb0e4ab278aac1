import { type ReactNode, useEffect, useState } from 'react';
import { useStation } from '../duty/use-station.js';
import type { Station } from '../radio/station.js';
import { HoldButton } from '../talk/hold-button.js';
import { Icon } from '../ui/icon.js';

/** As on a radio, so that a pocket does not raise one. The style sheet's bar takes as long. */
const HOLD_MS = 800;

export function EmergencyButton(): ReactNode {
  const station = useStation();
  const { alarms, operator, desk, whereabouts } = station;
  const [isHeld, setHeld] = useState(false);
  const own = alarms.standing.filter(({ user }) => user === operator.user);

  useEffect(() => {
    if (!isHeld) return undefined;
    if (whereabouts.status === 'off') void whereabouts.resume();
    const timer = setTimeout(() => {
      setHeld(false);
      station.attempt(raise(station));
    }, HOLD_MS);
    return () => clearTimeout(timer);
  }, [isHeld, station, whereabouts]);

  if (own.length > 0)
    return (
      <div className="own-emergency row" role="alert">
        <Icon name="alarm" />
        <b className="grow">You are in an emergency</b>
        <button type="button" onClick={() => station.attempt(Promise.all(own.map((alarm) => station.clear(alarm))))}>
          Cancel it
        </button>
      </div>
    );
  return (
    <HoldButton
      className="danger emergency-button"
      data-held={isHeld || undefined}
      disabled={desk.selected === undefined || !(operator.rights.emergency || operator.rights.alert)}
      onDown={() => setHeld(true)}
      onUp={() => setHeld(false)}
    >
      <Icon name="alarm" /> Hold for emergency
    </HoldButton>
  );
}

/** The alert carries the location, and the call the voice. Neither waits for the other. */
async function raise(station: Station): Promise<void> {
  const { channels, desk, operator, sound } = station;
  if (desk.selected === undefined) return;
  sound.tone('emergency');
  station.sideCalls.choose(undefined);
  await Promise.all([
    operator.rights.alert && station.alert(channels.carrierOf(desk.selected)),
    operator.rights.emergency && channels.place(desk.selected, { urgency: 'emergency' }),
  ]);
}
