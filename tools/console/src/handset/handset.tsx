import './handset.css';
import { type ReactNode, useEffect, useState } from 'react';
import { useStation } from '../duty/use-station.js';
import { byName } from '../radio/phrases.js';
import type { Station } from '../radio/station.js';
import { CallDialog } from '../talk/call-dialog.js';
import { EncryptionBadge } from '../talk/encryption-badge.js';
import { HoldButton } from '../talk/hold-button.js';
import { SideCallList } from '../talk/side-call-list.js';
import { StatusLine, talkStatusOf, talkTitleOf } from '../talk/talk-status.js';
import { UrgencyBadge } from '../talk/urgency-badge.js';
import { useTalkKeys } from '../talk/use-talk-keys.js';
import { Field } from '../ui/field.js';
import { Icon } from '../ui/icon.js';
import { EmergencyButton } from './emergency-button.js';

const LOCATION = { off: 'Location off', searching: 'Locating', known: 'Location on', refused: 'Location refused' };

export function Handset(): ReactNode {
  const station = useStation();
  const { channels, desk, whereabouts, history, operator } = station;
  const [isCalling, setCalling] = useState(false);
  const status = talkStatusOf(station);
  const isLocating = whereabouts.status === 'known' || whereabouts.status === 'searching';
  useTalkKeys(station, false);
  useEffect(() => void whereabouts.resume(), [whereabouts]);
  useEffect(() => answerWithTheKey(station), [station]);

  return (
    <div className="handset">
      <Field label="Group">
        <select value={desk.selected ?? ''} onChange={({ target }) => station.select(target.value)}>
          {desk.selected === undefined && <option value="">None</option>}
          {channels.directory.groups.toSorted(byName).map(({ id, name }) => (
            <option key={id} value={id}>
              {name ?? id}
            </option>
          ))}
        </select>
      </Field>
      <SideCallList />
      <div className="handset-display">
        <h2>{talkTitleOf(station)}</h2>
        <EncryptionBadge isEncrypted={station.talkCall?.info.isEncrypted} />
        <UrgencyBadge urgency={station.talkCall?.urgency} />
        <StatusLine status={status} />
      </div>
      <div className="handset-key">
        <HoldButton data-tone={status.tone} onDown={() => station.press()} onUp={() => station.key.up()}>
          <Icon name="microphone" />
          Hold to talk
          <kbd>Space</kbd>
        </HoldButton>
      </div>
      <div className="handset-tools">
        <button type="button" disabled={!operator.rights.privateCall} onClick={() => setCalling(true)}>
          <Icon name="phone" /> Call
        </button>
        <button
          type="button"
          disabled={history.bursts.length === 0}
          aria-pressed={history.replaying !== undefined}
          onClick={() => history.replay(history.replaying ? undefined : history.bursts[0])}
        >
          <Icon name="play" /> Replay
        </button>
        <button
          type="button"
          aria-pressed={isLocating}
          onClick={() => (isLocating ? whereabouts.stop() : whereabouts.start())}
        >
          <Icon name="pin" /> {LOCATION[whereabouts.status]}
        </button>
      </div>
      <EmergencyButton />
      {isCalling && <CallDialog onClose={() => setCalling(false)} />}
    </div>
  );
}

/** As on a radio, the key is for a private call as soon as that has been answered automatically. */
function answerWithTheKey({ client, key, sideCalls }: Station): () => void {
  const onCall = (call: Station['client']['calls'][number]): void => {
    if (call.info.type === 'private' && !key.isBusy && !sideCalls.chosen) sideCalls.choose(call);
  };
  client.on('call', onCall);
  return () => void client.off('call', onCall);
}
