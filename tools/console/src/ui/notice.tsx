import type { ReactNode } from 'react';
import type { Tone } from './badge.js';
import { Icon } from './icon.js';

interface NoticeProps {
  tone?: Tone;
  /** A button, at its end. */
  action?: ReactNode;
  children: ReactNode;
}

/** A message that screen readers announce. By default it is about a failure. */
export function Notice({ tone = 'alarm', action, children }: NoticeProps): ReactNode {
  const isTrouble = tone === 'alarm' || tone === 'warn';
  return (
    <div className="notice" data-tone={tone} role={isTrouble ? 'alert' : 'status'}>
      <Icon name={isTrouble ? 'alarm' : tone === 'good' ? 'check' : 'info'} />
      <div className="grow">{children}</div>
      {action}
    </div>
  );
}
