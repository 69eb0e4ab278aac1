import type { Session } from '@mcptt/contracts';
import { createContext, use } from 'react';
import type { Api } from './api.js';

export interface SignedIn {
  api: Api;
  session: Session;
}

export const SignedInContext = createContext<SignedIn | undefined>(undefined);

export function useSignedIn(): SignedIn {
  const signedIn = use(SignedInContext);
  if (!signedIn) throw new Error('Nobody is signed in.');
  return signedIn;
}
