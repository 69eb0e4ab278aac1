import type { ReactNode } from 'react';
import { Icon, type IconName } from './icon.js';

export type Tone = 'plain' | 'info' | 'good' | 'warn' | 'alarm';

interface BadgeProps {
  tone?: Tone;
  icon?: IconName;
  children: ReactNode;
}

export function Badge({ tone = 'plain', icon, children }: BadgeProps): ReactNode {
  return (
    <span className="badge" data-tone={tone}>
      {icon && <Icon name={icon} />}
      {children}
    </span>
  );
}
