import { type ReactNode, useId, useLayoutEffect, useRef } from 'react';
import { Icon } from './icon.js';

interface DialogProps {
  title: string;
  /** Without it, the dialog cannot be dismissed, and stays until one of its own buttons is used. */
  onClose?: () => void;
  className?: string;
  children: ReactNode;
}

/** Modal for as long as it is rendered. The element with `data-autofocus` gets the focus, which is given back after. */
export function Dialog({ title, onClose, className, children }: DialogProps): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    element?.querySelector<HTMLElement>('[data-autofocus]')?.focus();
    return () => element?.close();
  }, []);
  return (
    <dialog
      ref={dialog}
      className={className}
      role={onClose ? undefined : 'alertdialog'}
      aria-labelledby={id}
      // A browser closes it on a second Escape, whatever we say to the first.
      onClose={({ currentTarget }) => currentTarget.isConnected && !currentTarget.open && currentTarget.showModal()}
      onCancel={(event) => {
        event.preventDefault();
        onClose?.();
      }}
    >
      <header className="row">
        <h2 id={id} className="grow clip">
          {title}
        </h2>
        {onClose && (
          <button type="button" className="quiet" aria-label="Close" onClick={onClose}>
            <Icon name="close" />
          </button>
        )}
      </header>
      <div className="stack">{children}</div>
    </dialog>
  );
}
