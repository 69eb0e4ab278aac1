import './frame.css';
import '../duty/duty.css';
import '../talk/talk.css';
import { lazy, type ReactNode, Suspense } from 'react';
import { useSignedIn } from '../api/signed-in.js';
import { Dispatch } from '../dispatch/dispatch.js';
import { PendingAlarm } from '../duty/alarm.js';
import { Banners } from '../duty/banners.js';
import { IncomingCalls } from '../duty/incoming-call.js';
import { OffDuty } from '../duty/off-duty.js';
import { Presence } from '../duty/presence.js';
import { useDuty } from '../duty/use-duty.js';
import { StationContext } from '../duty/use-station.js';
import { Handset } from '../handset/handset.js';
import { Icon } from '../ui/icon.js';
import { usePlace } from './use-place.js';

const Administer = lazy(async () => ({ default: (await import('../administer/administer.js')).Administer }));
const Network = lazy(async () => ({ default: (await import('../network/network.js')).Network }));

const SCREENS = [
  { id: 'dispatch', title: 'Dispatch', Screen: Dispatch, roles: ['dispatcher', 'administrator'], isRadio: true },
  { id: 'handset', title: 'Handset', Screen: Handset, roles: ['user', 'dispatcher', 'administrator'], isRadio: true },
  { id: 'administer', title: 'Administer', Screen: Administer, roles: ['administrator'], isRadio: false },
  { id: 'network', title: 'Network', Screen: Network, roles: ['administrator'], isRadio: false, isForSystem: true },
];

/** What stays in view on every screen. Whoever is on duty goes on hearing, too. */
export function Frame({ onSignOut }: { onSignOut: () => void }): ReactNode {
  const { session } = useSignedIn();
  const duty = useDuty();
  const [wanted] = usePlace();
  const screens = SCREENS.filter(
    ({ roles, isForSystem }) => roles.includes(session.role) && !(isForSystem && session.organisation),
  );
  const current = screens.find(({ id }) => id === wanted) ?? screens[0];
  const { station, choose } = duty;
  return (
    <StationContext value={station}>
      <div className="frame">
        <header>
          <div className="top-bar">
            <span className="brand row">
              <Icon name="voice" /> mcptt
            </span>
            <nav aria-label="Screens" hidden={screens.length === 1}>
              {screens.map(({ id, title }) => (
                <a key={id} href={`#/${id}`} aria-current={id === current?.id ? 'page' : undefined}>
                  {title}
                </a>
              ))}
            </nav>
            {station && <Presence onChange={choose && (() => choose(undefined))} />}
            <button type="button" className="quiet" onClick={onSignOut}>
              Sign out
            </button>
          </div>
          {station && (
            <>
              <Banners />
              <IncomingCalls />
              <PendingAlarm takesOver={current?.id !== 'handset'} />
            </>
          )}
        </header>
        <main>
          <h1 className="unseen">{current?.title}</h1>
          {current?.isRadio && !station ? (
            <OffDuty duty={duty} />
          ) : (
            <Suspense>{current && <current.Screen />}</Suspense>
          )}
        </main>
      </div>
    </StationContext>
  );
}
