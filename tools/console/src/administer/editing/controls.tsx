// Each control sets the setting at its `path` in the editor's draft. One that is left empty stands for the default.
import { type ComponentProps, type ReactNode, useId, useState } from 'react';
import { valueAt } from './drafts.js';
import { useForm } from './form.js';

export interface SettingProps {
  path: string;
  label: string;
  hint?: string;
}

export function Section({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <fieldset>
      <legend>{title}</legend>
      <div className="settings">{children}</div>
    </fieldset>
  );
}

type Wiring = Pick<ComponentProps<'input'>, 'id' | 'aria-describedby' | 'aria-invalid'>;

interface SettingFrameProps extends SettingProps {
  isWide?: boolean;
  children: (wiring: Wiring) => ReactNode;
}

/** A control with its label, and below it the hint or the cause of a refusal. */
export function Setting({ path, label, hint, isWide, children }: SettingFrameProps): ReactNode {
  const id = useId();
  const cause = useForm().causes.get(path);
  const note = cause === undefined ? hint : `Refused: ${cause}`;
  return (
    <div className={isWide ? 'field wide' : 'field'}>
      <label htmlFor={id}>{label}</label>
      {children({ id, 'aria-invalid': cause !== undefined, 'aria-describedby': note && `${id}-note` })}
      {note && <small id={`${id}-note`}>{note}</small>}
    </div>
  );
}

export function Text({ path, label, hint, ...input }: SettingProps & ComponentProps<'input'>): ReactNode {
  const { draft, set } = useForm();
  return (
    <Setting path={path} label={label} hint={hint}>
      {(wiring) => (
        <input
          {...wiring}
          {...input}
          value={(valueAt(draft, path) as string | undefined) ?? ''}
          onChange={({ target }) => set(path, target.value || undefined)}
        />
      )}
    </Setting>
  );
}

/** The id of a new entry, and the name of any. */
export function Naming({ isNew }: { isNew: boolean }): ReactNode {
  const hint = 'Letters, digits and . _ + -. It cannot be changed later.';
  return (
    <>
      {isNew && (
        <Text path="id" label="Id" hint={hint} required autoCapitalize="none" spellCheck={false} data-autofocus />
      )}
      <Text path="name" label="Name" data-autofocus />
    </>
  );
}

/** `usual` is what holds while it is empty. */
export function Amount({ usual, ...setting }: SettingProps & { usual: string | number }): ReactNode {
  const { draft, set } = useForm();
  return (
    <Setting {...setting}>
      {(wiring) => (
        <input
          {...wiring}
          type="number"
          step="any"
          placeholder={String(usual)}
          value={(valueAt(draft, setting.path) as number | undefined) ?? ''}
          onChange={({ target }) => set(setting.path, target.value === '' ? undefined : target.valueAsNumber)}
        />
      )}
    </Setting>
  );
}

/** Words with spaces or commas between them, each of which `read` makes a value of. */
export function List({
  usual,
  read,
  ...setting
}: SettingProps & { usual: string; read: (word: string) => unknown }): ReactNode {
  const { draft, set } = useForm();
  const [text, setText] = useState((valueAt(draft, setting.path) as (string | number)[] | undefined)?.join(' ') ?? '');
  const change = (typed: string): void => {
    setText(typed);
    set(
      setting.path,
      typed.match(/[^\s,;]+/g)?.map((word) => read(word)),
    );
  };
  return (
    <Setting {...setting}>
      {(wiring) => (
        <input {...wiring} placeholder={usual} value={text} onChange={({ target }) => change(target.value)} />
      )}
    </Setting>
  );
}

interface ChoiceProps extends SettingProps {
  /** Values with their labels. The first is the default. */
  options: Readonly<Record<string, string>> | readonly (readonly [string, string])[];
  onChoose?: (value: string) => void;
}

export function Choice({ options, onChoose, ...setting }: ChoiceProps): ReactNode {
  const { draft, set } = useForm();
  const pairs = (Array.isArray(options) ? options : Object.entries(options)) as [string, string][];
  const usual = pairs[0]?.[0];
  const choose = (value: string): void => {
    set(setting.path, value === usual ? undefined : value);
    onChoose?.(value);
  };
  return (
    <Setting {...setting}>
      {(wiring) => (
        <select
          {...wiring}
          value={(valueAt(draft, setting.path) as string | undefined) ?? usual}
          onChange={({ target }) => choose(target.value)}
        >
          {pairs.map(([value, label]) => (
            <option key={value} value={value}>
              {label}
            </option>
          ))}
        </select>
      )}
    </Setting>
  );
}

/** One of `entries`, or none. */
export function Reference({
  entries,
  ...setting
}: SettingProps & { entries: { id: string; name?: string }[] }): ReactNode {
  const options = entries.map(({ id, name }) => [id, name ? `${name} (${id})` : id] as const);
  return <Choice {...setting} options={[['', 'None'], ...options]} />;
}

export function Flag({ path, label, usual = false }: SettingProps & { usual?: boolean }): ReactNode {
  const { draft, set } = useForm();
  const isOn = (valueAt(draft, path) as boolean | undefined) ?? usual;
  return <Check label={label} isOn={isOn} onChange={(next) => set(path, next === usual ? undefined : next)} />;
}

/** Whether there is a setting at all. Switched on, it starts as `initial`. */
export function Presence({ path, label, initial }: SettingProps & { initial: unknown }): ReactNode {
  const { draft, set } = useForm();
  const isOn = valueAt(draft, path) !== undefined;
  return <Check label={label} isOn={isOn} isWide onChange={(next) => set(path, next ? initial : undefined)} />;
}

interface CheckProps {
  label: string;
  isOn: boolean;
  isWide?: boolean;
  onChange: (isOn: boolean) => void;
}

function Check({ label, isOn, isWide, onChange }: CheckProps): ReactNode {
  return (
    <label className={isWide ? 'check wide' : 'check'}>
      <input type="checkbox" checked={isOn} onChange={({ target }) => onChange(target.checked)} />
      {label}
    </label>
  );
}
