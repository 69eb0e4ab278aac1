import { useCallback, useEffect, useState } from 'react';
import { messageOf } from './api.js';
import { useSignedIn } from './signed-in.js';

const RETRY_MS = 2000;

export interface Resource<Value> {
  /** The last that came, which stays while a later reading fails. */
  value: Value | undefined;
  error: string | undefined;
  reload: () => void;
}

/** Reads a route: again after a failure, and with `everyMs` for as long as the component is shown. */
export function useResource<Value>(path: string, everyMs?: number): Resource<Value> {
  const { api } = useSignedIn();
  const [read, setRead] = useState<{ path: string; value?: Value; error?: string }>();
  const [round, setRound] = useState(0);
  const reload = useCallback(() => setRound((count) => count + 1), []);

  useEffect(() => {
    const stop = new AbortController();
    let timer: number | undefined;
    api.get<Value>(path, stop.signal).then(
      (value) => {
        if (stop.signal.aborted) return;
        setRead({ path, value });
        if (everyMs) timer = window.setTimeout(reload, everyMs);
      },
      (error: unknown) => {
        if (stop.signal.aborted) return;
        setRead((last) => ({ path, value: last?.path === path ? last.value : undefined, error: messageOf(error) }));
        timer = window.setTimeout(reload, RETRY_MS);
      },
    );
    return () => {
      stop.abort();
      clearTimeout(timer);
    };
  }, [api, path, everyMs, round, reload]);

  const current = read?.path === path ? read : undefined;
  return { value: current?.value, error: current?.error, reload };
}
