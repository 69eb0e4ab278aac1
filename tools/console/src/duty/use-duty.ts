import type { OperatorChoice } from '@mcptt/contracts';
import { useEffect, useState } from 'react';
import { type Api, messageOf } from '../api/api.js';
import { useSignedIn } from '../api/signed-in.js';
import { Station } from '../radio/station.js';
import { ANYBODY, keepOperator, keptOperator } from '../shell/kept-token.js';

const RETRY_MS = 2000;

export interface Duty {
  /** Whom this tab is, or is about to be. */
  user: string | undefined;
  station: Station | undefined;
  /** Why there is no station yet. It is tried again. */
  problem: string | undefined;
  /** Only an administrator can choose. */
  choose: ((user: string | undefined) => void) | undefined;
}

/** Keeps the operator on duty, whichever screen is shown. */
export function useDuty(): Duty {
  const signedIn = useSignedIn();
  const mayChoose = signedIn.session.role === 'administrator';
  const [user, setUser] = useState(() => (mayChoose ? keptOperator() : signedIn.session.user));
  const [station, setStation] = useState<Station>();
  const [failure, setFailure] = useState<{ user: string; cause: string }>();

  useEffect(() => {
    if (user === undefined) return undefined;
    const over = new AbortController();
    const fail = (error: unknown): void => {
      if (!over.signal.aborted) setFailure({ user, cause: messageOf(error ?? 'The connection has been closed.') });
    };
    const start = async (): Promise<void> => {
      const id = await claim(signedIn.api, user, over.signal);
      const opened = await Station.open(signedIn, mayChoose ? id : undefined);
      if (over.signal.aborted) return opened.close();
      over.signal.addEventListener('abort', () => opened.close());
      addEventListener('pagehide', () => opened.close(), { signal: over.signal });
      opened.client.once('closed', fail);
      keepOperator(id);
      setStation(opened);
    };
    const timer = setTimeout(() => void start().catch(fail), failure?.user === user ? RETRY_MS : 0);
    return () => {
      clearTimeout(timer);
      over.abort();
      setStation(undefined);
    };
  }, [signedIn, mayChoose, user, failure]);

  const choose = (chosen: string | undefined): void => {
    keepOperator(chosen);
    setFailure(undefined);
    setUser(chosen);
  };
  return { user, station, problem: failure?.cause, choose: mayChoose ? choose : undefined };
}

/** Marks the user as this tab's. For `ANYBODY`, that is the first whom no other tab of this browser has. */
async function claim(api: Api, user: string, until: AbortSignal): Promise<string> {
  if (!isSecureContext) throw new Error('Voice works only on a page that has come by HTTPS, or from localhost.');
  const choices = user === ANYBODY ? await api.get<OperatorChoice[]>('session/operators') : [{ id: user }];
  for (const { id } of choices) {
    const isOurs = await new Promise<boolean>((resolve) => {
      void navigator.locks.request(`mcptt.duty.${id}`, { ifAvailable: true }, async (lock) => {
        resolve(lock !== null);
        if (!until.aborted) await new Promise((release) => until.addEventListener('abort', release));
      });
    });
    if (isOurs) return id;
  }
  if (!choices[0]) throw new Error('The fleet has no users yet.');
  return choices[0].id;
}
