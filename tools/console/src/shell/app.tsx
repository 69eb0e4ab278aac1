import { type ReactNode, useCallback, useEffect, useMemo, useState } from 'react';
import { Api, ApiError } from '../api/api.js';
import { SignedInContext } from '../api/signed-in.js';
import { SignIn } from '../sign-in/sign-in.js';
import { Notice } from '../ui/notice.js';
import { Frame } from './frame.js';
import { forgetToken, keepToken, keptToken, takeFromAddress } from './kept-token.js';
import { useSession } from './use-session.js';

const SIGN_OUT_LIMIT_MS = 5000;

type Entry = ReturnType<typeof takeFromAddress>;

function firstEntry(): Entry {
  const { token, error } = takeFromAddress();
  return error ? { error } : { token: token ?? keptToken() };
}

export function App(): ReactNode {
  const [{ token, error }, setEntry] = useState(firstEntry);
  const leave = useCallback(
    (cause?: string) => {
      if (token) forgetToken(token);
      setEntry({ error: cause });
    },
    [token],
  );

  useEffect(() => {
    // A link that is pasted into an open console does not load the page again.
    const follow = (): void => {
      const entry = takeFromAddress();
      if (entry.token) setEntry(entry);
    };
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);

  if (!token) return <SignIn error={error} onToken={(given) => setEntry({ token: given })} />;
  return <Admission key={token} token={token} onLeave={leave} />;
}

/** Asks the server whose the token is. */
function Admission({ token, onLeave }: { token: string; onLeave: (cause?: string) => void }): ReactNode {
  const api = useMemo(() => new Api(token, onLeave), [token, onLeave]);
  const { session, failure } = useSession(api);
  const signedIn = useMemo(() => session && { api, session }, [api, session]);
  const isAdmitted = session !== undefined;

  useEffect(() => {
    if (isAdmitted) keepToken(token);
  }, [isAdmitted, token]);

  if (!signedIn) return failure && <Notice tone="warn">{failure} Trying again.</Notice>;
  return (
    <SignedInContext value={signedIn}>
      <Frame onSignOut={() => void revoke(token).then(onLeave)} />
    </SignedInContext>
  );
}

/** Resolves to a warning if the session lasts. A token that is no session's stays valid, and gets 400. */
async function revoke(token: string): Promise<string | undefined> {
  try {
    await new Api(token).send('DELETE', 'session', undefined, AbortSignal.timeout(SIGN_OUT_LIMIT_MS));
  } catch (error) {
    if (!(error instanceof ApiError && [400, 401].includes(error.status)))
      return 'This browser has forgotten the session, but the server could not be told to end it.';
  }
  return undefined;
}
