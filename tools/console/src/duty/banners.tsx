import type { ReactNode } from 'react';
import { Notice } from '../ui/notice.js';
import { useStation } from './use-station.js';

/** Whatever keeps the operator from hearing or from being heard. */
export function Banners(): ReactNode {
  const station = useStation();
  const { client, sound, channels, board, complaint } = station;
  const button = (text: string, onClick: () => void): ReactNode => (
    <button type="button" onClick={onClick}>
      {text}
    </button>
  );
  return (
    <div className="banners">
      {!client.isConnected && <Notice>The connection is lost. Nobody hears you until it is back. Reconnecting.</Notice>}
      {client.isConnected && board?.status === 'lost' && (
        <Notice tone="warn">Who talks and who is present may be out of date. Voice is not affected.</Notice>
      )}
      {client.isConnected && channels.problem && <Notice tone="warn">{channels.problem}</Notice>}
      {sound.loudspeakerProblem && <Notice>{sound.loudspeakerProblem}</Notice>}
      {sound.isHeldBack && <Notice tone="warn">The sound is off until you click or press a key in this page.</Notice>}
      {sound.microphoneProblem && (
        <Notice tone="warn" action={button('Try again', () => void sound.openMicrophone())}>
          You can listen, but not talk. {sound.microphoneProblem}
        </Notice>
      )}
      {complaint && (
        <Notice tone="warn" action={button('Dismiss', () => station.complain(undefined))}>
          {complaint}
        </Notice>
      )}
    </div>
  );
}
