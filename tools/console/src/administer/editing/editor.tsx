import './editing.css';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { messageOf } from '../../api/api.js';
import { Dialog } from '../../ui/dialog.js';
import { Notice } from '../../ui/notice.js';
import { causesIn, type Draft, isSame, withValue } from './drafts.js';
import { FormContext } from './form.js';

/** With a sentence that says what was done, if anything was. */
export type OnDone = (outcome?: string) => void;

interface EditorProps {
  title: string;
  opened: Draft;
  /** Resolves to the outcome. */
  save: (draft: Draft) => Promise<string>;
  removal?: { question: string; remove: () => Promise<string> } | undefined;
  onDone: OnDone;
  children: (draft: Draft) => ReactNode;
}

/** A form in a dialog. It asks before it removes an entry or drops an edit, and a refusal leaves all that was typed. */
export function Editor({ title, opened: given, save, removal, onDone, children }: EditorProps): ReactNode {
  const [opened] = useState(given);
  const [draft, setDraft] = useState(given);
  const [refusal, setRefusal] = useState<{ message: string }>();
  const [question, setQuestion] = useState<'discard' | 'remove'>();
  const [isBusy, setBusy] = useState(false);
  const form = useRef<HTMLFormElement>(null);

  useEffect(() => form.current?.querySelector<HTMLElement>('[aria-invalid=true]')?.focus(), [refusal]);

  const attempt = (work: () => Promise<string>): void => {
    if (isBusy) return;
    setBusy(true);
    setQuestion(undefined);
    work().then(onDone, (error: unknown) => {
      setRefusal({ message: messageOf(error) });
      setBusy(false);
    });
  };
  const close = (): void => {
    if (isBusy) return;
    if (isSame(opened, draft)) onDone();
    else setQuestion('discard');
  };
  const set = (path: string, value: unknown): void => setDraft((last) => withValue(last, path, value));

  return (
    <>
      {/* A question has to close before the editor, or the focus is not given back. */}
      {question === 'discard' && (
        <Question
          text="Your changes are not saved."
          yes="Discard"
          onAnswer={(isYes) => (isYes ? onDone() : setQuestion(undefined))}
        />
      )}
      {question === 'remove' && removal && (
        <Question
          text={removal.question}
          yes="Remove"
          onAnswer={(isYes) => (isYes ? attempt(removal.remove) : setQuestion(undefined))}
        />
      )}
      <Dialog title={title} className="editor" onClose={close}>
        <form
          ref={form}
          autoComplete="off"
          onSubmit={(event) => {
            event.preventDefault();
            attempt(() => save(draft));
          }}
        >
          <div className="scroll">
            <FormContext value={{ draft, set, causes: causesIn(refusal?.message ?? '') }}>
              {children(draft)}
            </FormContext>
          </div>
          {refusal && <Notice>{refusal.message}</Notice>}
          <footer className="row">
            {removal && (
              <button type="button" onClick={() => setQuestion('remove')}>
                Remove…
              </button>
            )}
            <span className="grow" />
            <button type="button" onClick={close}>
              Cancel
            </button>
            <button type="submit" className="primary" aria-disabled={isBusy}>
              {isBusy ? 'Saving…' : 'Save'}
            </button>
          </footer>
        </form>
      </Dialog>
    </>
  );
}

function Question({
  text,
  yes,
  onAnswer,
}: {
  text: string;
  yes: string;
  onAnswer: (isYes: boolean) => void;
}): ReactNode {
  return (
    <Dialog title={`${yes}?`} onClose={() => onAnswer(false)}>
      <p>{text}</p>
      <div className="actions">
        <button type="button" data-autofocus onClick={() => onAnswer(false)}>
          Go back
        </button>
        <button type="button" className="danger" onClick={() => onAnswer(true)}>
          {yes}
        </button>
      </div>
    </Dialog>
  );
}
