import type { ReactNode } from 'react';
import { Notice } from '../ui/notice.js';

export interface SignInProps {
  /** Why the last attempt, or the last session, has ended. */
  error: string | undefined;
  onToken: (token: string) => void;
}

export function SignIn({ error }: SignInProps): ReactNode {
  return <Notice>{error ?? 'Open a sign-in link.'}</Notice>;
}
