import { type BodyPart, findPart } from '@mcptt/sip';
import { child, parseXml } from './xml.js';

export const POC_SETTINGS = 'application/poc-settings+xml';

/** TS 24.379 7.4. The client ID is here as well as in mcptt-info, and some clients send it only here. */
export function readPocSettings(parts: readonly BodyPart[]): { clientId?: string } {
  const source = findPart(parts, POC_SETTINGS);
  if (source === undefined) return {};
  return { clientId: child(parseXml(source, 'poc-settings'), 'entity')?.attributes.get('id') };
}
