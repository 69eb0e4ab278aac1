// How a private call is to be answered (RFC 5373).
import type { SipHeaders } from '@mcptt/sip';

/** The headers that ask for each. */
export const ANSWER_MODES = {
  automatic: { 'Answer-Mode': 'Auto' },
  manual: { 'Answer-Mode': 'Manual' },
  forced: { 'Priv-Answer-Mode': 'Auto' },
} as const;
export type AnswerMode = keyof typeof ANSWER_MODES;

export function answerModeIn(headers: SipHeaders): AnswerMode | undefined {
  const valueOf = (name: string): string | undefined => headers.token(name)?.value.toLowerCase();
  if (valueOf('Priv-Answer-Mode') === 'auto') return 'forced';
  const mode = valueOf('Answer-Mode');
  return mode === 'auto' ? 'automatic' : mode === 'manual' ? mode : undefined;
}
