import type { ReactNode } from 'react';
import { Panel } from '../ui/panel.js';

export function Administer(): ReactNode {
  return <Panel title="Administer">{null}</Panel>;
}
