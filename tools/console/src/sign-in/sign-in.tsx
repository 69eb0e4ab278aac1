import './sign-in.css';
import type { SessionToken, SignInMethods } from '@mcptt/contracts';
import { type ReactNode, type SubmitEvent, useEffect, useRef, useState } from 'react';
import { Api, API_ROOT, messageOf } from '../api/api.js';
import { Field } from '../ui/field.js';
import { Icon } from '../ui/icon.js';
import { Notice } from '../ui/notice.js';

const RETRY_MS = 2000;
const api = new Api();

export interface SignInProps {
  /** Why the last attempt, or the last session, has ended. */
  error: string | undefined;
  onToken: (token: string) => void;
}

export function SignIn({ error, onToken }: SignInProps): ReactNode {
  const methods = useMethods();
  const [failure, setFailure] = useState(error);
  const [isWaiting, setWaiting] = useState(false);
  const [user, setUser] = useState('');
  const [password, setPassword] = useState('');
  const passwordInput = useRef<HTMLInputElement>(null);

  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    if (isWaiting) return;
    setWaiting(true);
    setFailure(undefined);
    api.send<SessionToken>('POST', 'sessions', { user: user.trim(), password }).then(
      ({ token }) => onToken(token),
      (cause: unknown) => {
        setFailure(messageOf(cause));
        setWaiting(false);
        passwordInput.current?.focus();
        passwordInput.current?.select();
      },
    );
  };

  return (
    <main className="sign-in">
      <div className="sign-in-card stack">
        <header>
          <p className="sign-in-brand row">
            <Icon name="voice" /> mcptt
          </p>
          <h1>Sign in to the console</h1>
        </header>
        {failure && <Notice>{failure}</Notice>}
        <form className="stack" onSubmit={submit}>
          <Field label="User">
            <input
              name="username"
              autoComplete="username"
              autoCapitalize="none"
              spellCheck={false}
              autoFocus
              required
              maxLength={256}
              value={user}
              onChange={({ target }) => setUser(target.value)}
            />
          </Field>
          <Field label="Password">
            <input
              ref={passwordInput}
              type="password"
              name="password"
              autoComplete="current-password"
              required
              maxLength={256}
              value={password}
              onChange={({ target }) => setPassword(target.value)}
            />
          </Field>
          <button type="submit" className="primary" aria-disabled={isWaiting}>
            {isWaiting ? 'Signing in…' : 'Sign in'}
          </button>
        </form>
        {methods?.oidc && (
          <>
            <p className="sign-in-or">or</p>
            <button type="button" onClick={() => location.assign(new URL('sign-in/oidc', API_ROOT))}>
              Use single sign-on
            </button>
          </>
        )}
        <p className="sign-in-help">
          No password? An administrator can set one, or make you a link with <code>mcptt console</code>.
        </p>
      </div>
    </main>
  );
}

/** A console that was signed out by an outage shows all its ways in once the server is back. */
function useMethods(): SignInMethods | undefined {
  const [methods, setMethods] = useState<SignInMethods>();
  useEffect(() => {
    const stop = new AbortController();
    let timer: number | undefined;
    const ask = (): void => {
      api.get<SignInMethods>('sign-in', stop.signal).then(setMethods, () => {
        if (!stop.signal.aborted) timer = window.setTimeout(ask, RETRY_MS);
      });
    };
    ask();
    return () => {
      stop.abort();
      clearTimeout(timer);
    };
  }, []);
  return methods;
}
