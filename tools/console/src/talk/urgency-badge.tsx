import type { Urgency } from '@mcptt/client';
import type { ReactNode } from 'react';
import { URGENCIES } from '../radio/phrases.js';
import { Badge } from '../ui/badge.js';

export function UrgencyBadge({ urgency = 'normal' }: { urgency: Urgency | undefined }): ReactNode {
  if (urgency === 'normal') return null;
  return (
    <Badge tone={urgency === 'emergency' ? 'alarm' : 'warn'} icon={urgency === 'system' ? 'broadcast' : 'alarm'}>
      {URGENCIES[urgency]}
    </Badge>
  );
}
