const KEY = 'mcptt.token';
const OPERATOR_KEY = 'mcptt.operator';
/** Asks for whichever user is free. No id has this character. */
export const ANYBODY = '*';

/** What a sign-in link or the identity provider has put after the `#`. It is taken out of the address and the history. */
export function takeFromAddress(): { token?: string; error?: string } {
  const given = new URLSearchParams(location.hash.slice(1));
  const [token, error] = [given.get('token') ?? undefined, given.get('error') ?? undefined];
  if (token) keepOperator(given.get('duty') === 'any' ? ANYBODY : undefined);
  if (token ?? error) history.replaceState(null, '', location.pathname);
  return { token, error };
}

/** Each tab keeps its own user, and a new tab has whoever signed in last. */
export function keptToken(): string | undefined {
  return sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY) ?? undefined;
}

export function keepToken(token: string): void {
  for (const storage of [sessionStorage, localStorage]) storage.setItem(KEY, token);
}

/** Whom an administrator works as in this tab. */
export function keptOperator(): string | undefined {
  return sessionStorage.getItem(OPERATOR_KEY) ?? undefined;
}

export function keepOperator(user: string | undefined): void {
  if (user === undefined) sessionStorage.removeItem(OPERATOR_KEY);
  else sessionStorage.setItem(OPERATOR_KEY, user);
}

export function forgetToken(token: string): void {
  sessionStorage.clear();
  if (localStorage.getItem(KEY) === token) localStorage.removeItem(KEY);
}
