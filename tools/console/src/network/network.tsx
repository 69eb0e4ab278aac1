import './network.css';
import './plot.css';
import type { NetworkState } from '@mcptt/contracts';
import type { ReactNode } from 'react';
import { useResource } from '../api/use-resource.js';
import { Notice } from '../ui/notice.js';
import { Areas } from './areas.js';
import { Calls } from './calls.js';
import { Kpis } from './kpis.js';
import { clockTime } from './scale.js';
import { Traffic } from './traffic.js';

const REFRESH_MS = 1500;

export function Network(): ReactNode {
  const { value: state, error } = useResource<NetworkState>('network', REFRESH_MS);
  return (
    <div className="network">
      {error && (
        <Notice tone="warn">
          {error} {state && `These figures are from ${clockTime(Date.parse(state.at))}.`} Trying again.
        </Notice>
      )}
      {state ? <Figures state={state} /> : !error && <p className="empty">Asking the services…</p>}
    </div>
  );
}

function Figures({ state: { at, areas, calls, callCount, history } }: { state: NetworkState }): ReactNode {
  const [now, ms] = [Date.parse(at), history.stepSeconds * 1000];
  const steps = { lastAt: now - (now % ms), ms };
  return (
    <>
      <Kpis kpis={history.kpis} steps={steps} />
      <p className="network-note network-foot">
        <span>
          These are the servers’ share alone, so add the radio path. Mouth to ear (KPI&nbsp;3) and late entry
          (KPI&nbsp;4) end at a loudspeaker: <code>mcptt load</code> measures them.
        </span>
        <span>As of {clockTime(now)}</span>
      </p>
      <Traffic history={history} steps={steps} />
      <Areas areas={areas} />
      <Calls calls={calls} count={callCount} />
    </>
  );
}
