import type { ReactNode } from 'react';
import { useStation } from '../duty/use-station.js';
import { HoldButton } from '../talk/hold-button.js';
import { StatusLine, talkStatusOf, talkTitleOf } from '../talk/talk-status.js';
import { Icon } from '../ui/icon.js';

export function TalkBar(): ReactNode {
  const station = useStation();
  const status = talkStatusOf(station);
  const letGo = (): void => station.key.up();
  return (
    <section className="panel talk-bar" aria-label="Talk" data-tone={status.tone}>
      <div className="grow">
        <p className="clip">
          <span className="dim">Talk on</span> <b>{talkTitleOf(station)}</b>
        </p>
        <StatusLine status={status} />
      </div>
      <HoldButton
        title="Takes the floor from the talker, if you outrank them"
        onDown={() => station.press()}
        onUp={letGo}
      >
        Override <kbd>Shift Space</kbd>
      </HoldButton>
      <HoldButton
        className="primary"
        data-tone={status.tone}
        onDown={() => station.press({ waitsTurn: true })}
        onUp={letGo}
      >
        <Icon name="microphone" /> Hold to talk <kbd>Space</kbd>
      </HoldButton>
    </section>
  );
}
