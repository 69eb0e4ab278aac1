import type { Urgency } from '@mcptt/requests';
import { type Content, quote, type SipResponse, unquote } from '@mcptt/sip';
import { writeMcpttInfo } from './bodies/mcptt-info.js';
import { urgencyInfo } from './urgency.js';

/** Why a request is refused, with its SIP status and, where TS 24.379 4.4 has one, its warning code. */
export const REFUSALS = {
  'authorisation-failed': { status: 403, code: 101, text: 'service authorisation failed' },
  'too-many-affiliations': { status: 486, code: 102, text: 'too many simultaneous affiliations' },

  'unknown-group': { status: 404, code: 113, text: 'group document does not exist' },
  'group-disabled': { status: 403, code: 115, text: 'group is disabled' },
  'not-a-member': { status: 403, code: 116, text: 'user is not part of the MCPTT group' },
  'group-is-prearranged': { status: 404, code: 117, text: 'the group is a prearranged group' },
  'group-is-chat': { status: 404, code: 118, text: 'the group is a chat group' },
  'may-not-start': { status: 403, code: 119, text: 'user is not authorised to initiate the group call' },
  'not-affiliated': { status: 403, code: 120, text: 'user is not affiliated to this group' },
  'too-many-participants': { status: 486, code: 122, text: 'too many participants' },
  'unknown-call': { status: 404, code: 137, text: 'the indicated group call does not exist' },
  regrouped: { status: 403, code: 148, text: 'group is regrouped' },

  'no-private-calls': { status: 403, code: 107, text: 'user not authorised to make private calls' },
  declined: { status: 480, code: 110, text: 'user declined the call invitation' },
  'too-many-private-calls': { status: 486, code: 124, text: 'another device is in this private call' },
  'no-automatic-calls': { status: 403, code: 125, text: 'automatic commencement is not allowed' },
  'no-manual-calls': { status: 403, code: 126, text: 'manual commencement is not allowed' },
  'callee-takes-no-calls': { status: 403, code: 127, text: 'the called user may not receive private calls' },
  'may-not-force-answer': { status: 403, code: 143, text: 'not authorised to force an answer' },
  'may-not-call-user': { status: 403, code: 144, text: 'not authorised to call this user' },
  'callee-unclear': { status: 403, code: 145, text: 'unable to determine the called party' },
  'callee-refuses-caller': { status: 403, code: 159, text: 'the called user may not be called by this user' },
  'callee-unreachable': { status: 480, code: undefined, text: 'the called user cannot be reached' },
  'no-answer': { status: 480, code: undefined, text: 'the called user did not answer' },

  'invalid-combination': { status: 403, code: 150, text: 'invalid combination of data in the body' },
  'may-not-regroup': { status: 403, code: 160, text: 'not authorised to create a regroup' },
  'may-not-remove-regroup': { status: 403, code: 161, text: 'not authorised to remove a regroup' },
  'unknown-regroup': { status: 403, code: 163, text: 'a group of the regroup does not exist' },
  'regroup-id-in-use': { status: 403, code: 165, text: 'the id of the regroup is in use' },
  'regroup-in-emergency': { status: 403, code: 169, text: 'a group of the regroup is in an emergency' },

  // Not 503, which would make a client or a proxy give this server up.
  'no-bearers': { status: 480, code: undefined, text: 'no bearers are free' },
  'queue-full': { status: 480, code: undefined, text: 'the queue for bearers is full' },
  'queue-timeout': { status: 480, code: undefined, text: 'the wait for bearers was too long' },
  cancelled: { status: 480, code: undefined, text: 'the wait for bearers was cancelled' },

  'unknown-user': { status: 404, code: 141, text: 'user unknown to the participating function' },
  'not-allowed': { status: 403, code: 100, text: 'function not allowed' },
  'not-relayed': { status: 403, code: undefined, text: 'the relay does not carry this call' },
  'encryption-required': { status: 403, code: undefined, text: 'the call is encrypted' },
  'keys-need-tls': { status: 403, code: undefined, text: 'keys are given only over TLS' },
  'not-encrypted': { status: 404, code: undefined, text: 'the group is not encrypted' },
  'regroup-mixes-encryption': { status: 403, code: undefined, text: 'encrypted and clear groups cannot be merged' },
  'unknown-session': { status: 481, code: undefined, text: 'there is no such pre-established session' },
  'session-in-use': { status: 486, code: undefined, text: 'the pre-established session has a call' },
  'stale-publication': { status: 412, code: undefined, text: 'SIP-If-Match names no current publication' },
  'media-unacceptable': { status: 488, code: undefined, text: 'the offer cannot be used' },
  unavailable: { status: 503, code: undefined, text: 'the service is unavailable' },
} as const;

export type RefusalCause = keyof typeof REFUSALS;
export const REFUSAL_CAUSES = Object.keys(REFUSALS) as RefusalCause[];

export interface Refusal {
  refused: RefusalCause;
  /** Follows the standard's text in the Warning header. */
  detail?: string | undefined;
  /** The true state, for one who has been refused a change of it (TS 24.379 6.3.3.1.14). */
  urgency?: Urgency;
}

/** The warning on the 200 for a caller who has joined a call instead of starting one. */
export const SESSION_EXISTS = '123 MCPTT session already exists';

/** The warning on the 200 for an imminent peril during an emergency. An INFO with the true state follows. */
export const INFO_PENDING = '149 SIP INFO request pending';

/** Which of the refusals above a response is, if any. */
export function refusalCauseOf(response: SipResponse): RefusalCause | undefined {
  const warning = readWarning(response);
  return REFUSAL_CAUSES.find((cause) => {
    const { code, text } = REFUSALS[cause];
    return warning !== undefined && code === warning.code && (code !== undefined || warning.text.startsWith(text));
  });
}

export function warningHeader(host: string, text: string): string {
  return `399 ${host} ${quote(text)}`;
}

export function refusalResponse({ refused, detail, urgency }: Refusal, host: string): [status: number, Content] {
  const { status, code, text } = REFUSALS[refused];
  const sentence = `${code === undefined ? '' : `${code} `}${text}${detail ? `: ${detail}` : ''}`;
  return [
    status,
    { headers: { Warning: warningHeader(host, sentence) }, parts: urgency && [writeMcpttInfo(urgencyInfo(urgency))] },
  ];
}

/** The text of a response's Warning header, and the MCPTT code in front of it. */
export function readWarning({ headers }: SipResponse): { code?: number; text: string } | undefined {
  const quoted = /^\d{3}\s+\S+\s+(".*")$/.exec(headers.list('Warning')[0] ?? '')?.[1];
  if (quoted === undefined) return undefined;
  const [, code, text = ''] = /^(?:(\d{3}) )?(.*)$/s.exec(unquote(quoted)) ?? [];
  return { code: code === undefined ? undefined : Number(code), text };
}
