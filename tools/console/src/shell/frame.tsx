import './frame.css';
import { lazy, type ReactNode, Suspense } from 'react';
import { useSignedIn } from '../api/signed-in.js';
import { Icon } from '../ui/icon.js';
import { usePlace } from './use-place.js';

const Administer = lazy(async () => ({ default: (await import('../administer/administer.js')).Administer }));
const Network = lazy(async () => ({ default: (await import('../network/network.js')).Network }));

const SCREENS = [
  { id: 'administer', title: 'Administer', Screen: Administer, roles: ['administrator'] },
  { id: 'network', title: 'Network', Screen: Network, roles: ['administrator'] },
];

/** What stays in view on every screen. */
export function Frame({ onSignOut }: { onSignOut: () => void }): ReactNode {
  const { session } = useSignedIn();
  const [wanted] = usePlace();
  const screens = SCREENS.filter(({ roles }) => roles.includes(session.role));
  const current = screens.find(({ id }) => id === wanted) ?? screens[0];
  return (
    <div className="frame">
      <header className="top-bar">
        <span className="brand row">
          <Icon name="voice" /> mcptt
        </span>
        <nav aria-label="Screens">
          {screens.map(({ id, title }) => (
            <a key={id} href={`#/${id}`} aria-current={id === current?.id ? 'page' : undefined}>
              {title}
            </a>
          ))}
        </nav>
        <button type="button" className="quiet" onClick={onSignOut}>
          Sign out
        </button>
      </header>
      <main>
        <h1 className="unseen">{current?.title}</h1>
        <Suspense>{current && <current.Screen />}</Suspense>
      </main>
    </div>
  );
}
