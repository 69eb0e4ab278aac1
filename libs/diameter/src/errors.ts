/** The values of Result-Code that we send or act on (RFC 6733 7.1). */
export const RESULT = {
  success: 2001,
  commandUnsupported: 3001,
  unableToDeliver: 3002,
  realmNotServed: 3003,
  tooBusy: 3004,
  applicationUnsupported: 3007,
  unknownPeer: 3010,
  avpUnsupported: 5001,
  authorizationRejected: 5003,
  invalidAvpValue: 5004,
  missingAvp: 5005,
  noCommonApplication: 5010,
  unableToComply: 5012,
  invalidAvpLength: 5014,
  noCommonSecurity: 5017,
} as const;

/** As in "3002 (unable to deliver)". */
export function describeResult(code: number): string {
  const name = Object.entries(RESULT).find(([, value]) => value === code)?.[0];
  return name ? `${code} (${name.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`)})` : String(code);
}

/** Why a connection ended or a request failed. The message is a clause, to follow a colon. */
export class DiameterError extends Error {
  override readonly name = 'DiameterError';

  constructor(
    readonly reason: 'unreachable' | 'timeout' | 'refused' | 'malformed' | 'overloaded',
    message: string,
  ) {
    super(message);
  }
}

/** If the message was a request, it is answered with `resultCode`. */
export class MalformedMessage extends DiameterError {
  constructor(
    message: string,
    readonly resultCode: number = RESULT.invalidAvpValue,
  ) {
    super('malformed', message);
  }
}

export class MessageTooLong extends MalformedMessage {}
