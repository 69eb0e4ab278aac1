import { createContext, use } from 'react';
import type { Draft } from './drafts.js';

/** What the controls inside an editor share. */
export interface Form {
  draft: Draft;
  set: (path: string, value: unknown) => void;
  /** Why the server has refused a setting, by its path. */
  causes: ReadonlyMap<string, string>;
}

export const FormContext = createContext<Form | undefined>(undefined);

export function useForm(): Form {
  const form = use(FormContext);
  if (!form) throw new Error('This control belongs inside an editor.');
  return form;
}
