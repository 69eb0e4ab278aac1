import { SAMPLE_RATE } from '@mcptt/audio';
import type { ReactNode } from 'react';
import { useStation } from '../duty/use-station.js';
import { timeOf } from '../radio/phrases.js';
import { UrgencyBadge } from '../talk/urgency-badge.js';
import { Badge } from '../ui/badge.js';
import { Icon } from '../ui/icon.js';
import { Panel } from '../ui/panel.js';

export function HeardList(): ReactNode {
  const station = useStation();
  const { history, people } = station;
  return (
    <Panel title="Last heard" className="heard">
      <ol className="scroll">
        {history.bursts.map((burst) => {
          const isPlaying = burst === history.replaying;
          return (
            <li key={burst.id}>
              <button type="button" className="line" onClick={() => history.replay(isPlaying ? undefined : burst)}>
                <Icon name={isPlaying ? 'stop' : 'play'} />
                <span className="unseen">{isPlaying ? 'Stop' : 'Replay'}</span>
                <span className="dim">{timeOf(burst.at)}</span>
                <b className="clip">{people.nameOf(burst.talker)}</b>
                <span className="dim grow clip">{station.titleOf(burst.call)}</span>
                {burst.isLosing && <Badge>Overridden</Badge>}
                <UrgencyBadge urgency={burst.call.urgency} />
                <span className="dim">{(burst.samples.length / SAMPLE_RATE).toFixed(1)} s</span>
              </button>
            </li>
          );
        })}
        {history.bursts.length === 0 && <li className="empty">What you hear can be replayed from here.</li>}
      </ol>
    </Panel>
  );
}
