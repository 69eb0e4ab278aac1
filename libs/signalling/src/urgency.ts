// How a SIP message says that a call is urgent (TS 24.379 6.2.8).
import type { Urgency } from '@mcptt/requests';
import type { McpttInfo } from './bodies/mcptt-info.js';

/** RFC 8101. The standard leaves the values to the service configuration; these are ours. */
export const RESOURCE_PRIORITY: Record<Urgency, string> = {
  normal: 'mcpttp.0',
  'imminent-peril': 'mcpttp.13',
  emergency: 'mcpttp.14',
  system: 'mcpttp.15',
};

/** The whole state, as the server tells it. */
export function urgencyInfo(urgency: Urgency): McpttInfo {
  if (urgency === 'system') return { broadcast: true, system: true };
  return { emergency: urgency === 'emergency', imminentPeril: urgency === 'imminent-peril' };
}

/** Undefined if the message says nothing about it. */
export function urgencyIn({ system, emergency, imminentPeril }: McpttInfo): Urgency | undefined {
  if (system) return 'system';
  if (emergency) return 'emergency';
  if (imminentPeril) return 'imminent-peril';
  return emergency === undefined && imminentPeril === undefined ? undefined : 'normal';
}
