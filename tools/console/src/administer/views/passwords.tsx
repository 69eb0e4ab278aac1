import type { ReactNode } from 'react';
import type { Api } from '../../api/api.js';
import { Flag, Section, Text } from '../editing/controls.js';
import { type Draft, valueAt } from '../editing/drafts.js';
import { useForm } from '../editing/form.js';
import { pathOf } from '../roster.js';

const PASSWORDS = [
  { route: 'password', label: 'Console password', hint: 'A new one signs the user out.' },
  { route: 'phone-password', label: 'Phone password', hint: 'For ordinary SIP phones.' },
];

/** A password is never read back, so an empty field leaves it as it is. */
export function Passwords({ isNew }: { isNew: boolean }): ReactNode {
  const { draft } = useForm();
  return (
    <Section title="Passwords">
      {PASSWORDS.map(({ route, label, hint }) => (
        <div key={route} className="stack">
          <Text
            path={`beside.new.${route}`}
            label={label}
            hint={`At least 8 characters. ${hint}`}
            type="password"
            autoComplete="new-password"
            minLength={8}
            placeholder={isNew ? 'None' : 'Unchanged'}
            disabled={valueAt(draft, `beside.removed.${route}`) === true}
          />
          {!isNew && <Flag path={`beside.removed.${route}`} label={`Remove the ${label.toLowerCase()}`} />}
        </div>
      ))}
    </Section>
  );
}

export async function savePasswords(api: Api, user: Draft): Promise<void> {
  for (const { route } of PASSWORDS) {
    const [path, password] = [`${pathOf('users', String(user.id))}/${route}`, valueAt(user, `beside.new.${route}`)];
    if (valueAt(user, `beside.removed.${route}`)) await api.send('DELETE', path);
    else if (password !== undefined) await api.send('PUT', path, { password });
  }
}
