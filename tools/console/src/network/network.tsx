import type { ReactNode } from 'react';
import { Panel } from '../ui/panel.js';

export function Network(): ReactNode {
  return <Panel title="Network">{null}</Panel>;
}
