import type { Session } from '@mcptt/contracts';
import { useEffect, useState } from 'react';
import { type Api, messageOf } from '../api/api.js';

const RETRY_MS = 2000;
const REVIEW_MS = 5000;

/**
 * Whose the token is. It is asked again and again, since a handset makes no other request that would show that its
 * session has ended. The session stays the same object until it changes, and stays while the server is away.
 */
export function useSession(api: Api): { session: Session | undefined; failure: string | undefined } {
  const [session, setSession] = useState<Session>();
  const [failure, setFailure] = useState<string>();

  useEffect(() => {
    const stop = new AbortController();
    let timer: number | undefined;
    const askIn = (ms: number): void => {
      clearTimeout(timer);
      if (!stop.signal.aborted) timer = window.setTimeout(() => void ask(), ms);
    };
    const ask = async (): Promise<void> => {
      try {
        const fresh = await api.get<Session>('session', stop.signal);
        setSession((known) => (JSON.stringify(known) === JSON.stringify(fresh) ? known : fresh));
        askIn(REVIEW_MS);
      } catch (error) {
        if (!stop.signal.aborted) setFailure(messageOf(error));
        askIn(RETRY_MS);
      }
    };
    askIn(0);
    // The timers of a tab in the background are slowed down.
    addEventListener('focus', () => askIn(0), { signal: stop.signal });
    return () => {
      stop.abort();
      clearTimeout(timer);
    };
  }, [api]);

  return { session, failure };
}
