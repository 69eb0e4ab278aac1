import { steadyClock } from '@mcptt/browser';
import { type ReactNode, useEffect, useState } from 'react';
import type { Station } from '../radio/station.js';
import type { Tone } from '../ui/badge.js';
import { Icon, type IconName } from '../ui/icon.js';

export interface TalkStatus {
  tone: Tone;
  icon: IconName;
  text: string;
  /** When the floor will be taken away. */
  until?: number | undefined;
}

/** What a press would be for. */
export function talkTitleOf(station: Station): string {
  const { sideCalls, channels, desk } = station;
  if (sideCalls.chosen) return station.titleOf(sideCalls.chosen.info);
  return desk.selected === undefined ? 'No group' : channels.nameOf(channels.carrierOf(desk.selected));
}

export function talkStatusOf({ key: { state }, talkCall, people, sideCalls, sound }: Station): TalkStatus {
  const other = talkCall?.talker === undefined ? undefined : people.nameOf(talkCall.talker);
  switch (state.phase) {
    case 'asking':
      return { tone: 'warn', icon: 'wait', text: 'Asking for the floor' };
    case 'queued':
      return { tone: 'warn', icon: 'wait', text: `Queued${state.position ? `, number ${state.position}` : ''}` };
    case 'refused':
      return { tone: 'alarm', icon: 'alarm', text: state.cause };
    case 'talking':
      return other
        ? { tone: 'warn', icon: 'microphone', text: `${other} is talking over you` }
        : { tone: 'good', icon: 'microphone', text: 'You are talking', until: state.until };
    case 'up':
      if (sideCalls.openLine) return { tone: 'good', icon: 'microphone', text: 'Your microphone is open' };
      return other
        ? { tone: 'info', icon: 'voice', text: `${other} is talking` }
        : { tone: 'plain', icon: 'speaker', text: sound.hasMicrophone ? 'Ready' : 'Listening only' };
  }
}

export function StatusLine({ status: { tone, icon, text, until } }: { status: TalkStatus }): ReactNode {
  return (
    <div className="talk-status row" data-tone={tone}>
      <Icon name={icon} />
      <span role="status" aria-label="Floor">
        {text}
      </span>
      {until !== undefined && <Countdown until={until} />}
    </div>
  );
}

function Countdown({ until }: { until: number }): ReactNode {
  const [now, setNow] = useState(() => steadyClock().now());
  useEffect(() => steadyClock().after(500, () => setNow(steadyClock().now())), [now]);
  return <span className="dim">{Math.max(Math.ceil((until - now) / 1000), 0)} s left</span>;
}
