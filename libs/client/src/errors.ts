import { readWarning, type RefusalCause, refusalCauseOf, REFUSALS } from '@mcptt/signalling';
import { isSuccess, type SipResponse } from '@mcptt/sip';

/** Whatever the SDK throws on purpose. The message is one sentence, fit to show. */
export class McpttError extends Error {
  override readonly name: string = 'McpttError';
}

/** The server said no, or, with status 408 or 503, may not have been reached. */
export class RefusedError extends McpttError {
  override readonly name = 'RefusedError';
  /** The SIP status. */
  readonly status: number;
  /** The warning code of TS 24.379 4.4, if the server gave one. */
  readonly code: number | undefined;
  /** The cause by name, such as `declined` or `no-bearers`, if it is one that we know. */
  readonly reason: RefusalCause | undefined;

  /**
   * @param answer off the network, the cause that a server would have given
   * @param words instead of the cause's own
   */
  constructor(what: string, answer: SipResponse | RefusalCause, words?: string) {
    const { status, code, text, reason } =
      typeof answer === 'string' ? { ...REFUSALS[answer], reason: answer } : read(answer);
    const numbers = typeof answer === 'string' ? '' : ` (${status}${code ? `, warning ${code}` : ''})`;
    super(`${what} failed: ${words ?? text}${numbers}.`);
    [this.status, this.code, this.reason] = [status, code, reason];
  }
}

function read(response: SipResponse): Pick<RefusedError, 'status' | 'code' | 'reason'> & { text: string } {
  const [{ status }, warning] = [response, readWarning(response)];
  const text = warning?.text ?? (status === 408 ? 'the server did not answer' : response.reason);
  return { status, code: warning?.code, text, reason: refusalCauseOf(response) };
}

/** Some groups were left out of an affiliation. The others are in force. */
export class AffiliationError extends McpttError {
  override readonly name = 'AffiliationError';

  constructor(
    user: string,
    readonly groups: string[],
    cause = 'the group is unknown or disabled, or lacks this member',
  ) {
    super(`${user} cannot affiliate to ${groups.join(', ')}: ${cause}.`);
  }
}

/** For options that come from JavaScript, where no compiler has checked them. */
export function expectOneOf(name: string, value: string | undefined, allowed: readonly string[]): void {
  if (value !== undefined && !allowed.includes(value)) throw new McpttError(`${name} must be ${allowed.join(' or ')}.`);
}

export function expectSuccess(what: string, response: SipResponse): SipResponse {
  if (!isSuccess(response)) throw new RefusedError(what, response);
  return response;
}
