import { DTMF_KEYS } from '@mcptt/rtp';
import { type BodyPart, findPart } from '@mcptt/sip';

/** The key in a phone's INFO. No standard has these two bodies, and most phones send the first. */
export function readDtmf(parts: readonly BodyPart[]): string | undefined {
  const relayed = /^Signal[ \t]*=[ \t]*(\S+)/im.exec(findPart(parts, 'application/dtmf-relay') ?? '')?.[1];
  const signal = (relayed ?? findPart(parts, 'application/dtmf') ?? '').trim().toUpperCase();
  // Some write the event code of RFC 4733.
  if (/^\d\d?$/.test(signal)) return DTMF_KEYS[Number(signal)];
  return signal.length === 1 && DTMF_KEYS.includes(signal) ? signal : undefined;
}
