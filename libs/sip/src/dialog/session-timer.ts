import type { HeaderValues } from '../message/headers.js';
import type { SipRequest, SipResponse } from '../message/message.js';

/** What two ends agreed under RFC 4028. */
export interface SessionTimer {
  seconds: number;
  weRefresh: boolean;
}

export const SESSION_SECONDS = 1800;
export const MIN_SESSION_SECONDS = 90;

function supportsTimer({ headers }: SipRequest): boolean {
  return headers.includes('Supported', 'timer') || headers.includes('Require', 'timer');
}

/** RFC 4028 9: the timer for a request that we are about to accept. Undefined means that it must get 422. */
export function timerForRequest(request: SipRequest): SessionTimer | undefined {
  const { headers } = request;
  const supported = supportsTimer(request);
  const asked = headers.number('Session-Expires') ?? Infinity;
  if (asked < MIN_SESSION_SECONDS && supported) return undefined;
  const refresher = headers.token('Session-Expires')?.params.get('refresher')?.toLowerCase();
  return {
    seconds: Math.max(Math.min(asked, SESSION_SECONDS), headers.number('Min-SE') ?? 0, MIN_SESSION_SECONDS),
    weRefresh: !supported || refresher === 'uas',
  };
}

/** RFC 4028 7.2. A peer that knows no timers is refreshed all the same, so that we notice when it is gone. */
export function timerFromResponse({ headers }: SipResponse): SessionTimer {
  const agreed = headers.token('Session-Expires');
  const seconds = Number.parseInt(agreed?.value ?? '', 10) || SESSION_SECONDS;
  return {
    seconds: Math.max(seconds, MIN_SESSION_SECONDS),
    weRefresh: agreed?.params.get('refresher')?.toLowerCase() !== 'uas',
  };
}

export function timerResponseHeaders({ seconds, weRefresh }: SessionTimer): HeaderValues {
  return {
    'Session-Expires': `${seconds};refresher=${weRefresh ? 'uas' : 'uac'}`,
    Require: weRefresh ? undefined : 'timer',
  };
}

/** RFC 4028 9: a peer that knows timers is told that they are in use, whichever end refreshes. */
export function timerRequirement(request: SipRequest): HeaderValues {
  return supportsTimer(request) ? { Require: 'timer' } : {};
}

export function timerRequestHeaders(seconds = SESSION_SECONDS, refresher?: 'uac'): HeaderValues {
  return { Supported: 'timer', 'Session-Expires': refresher ? `${seconds};refresher=${refresher}` : seconds };
}
