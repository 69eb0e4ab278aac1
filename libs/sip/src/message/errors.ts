/** Input that is not SIP, or not the SIP that it claims to be. The message is fit for a Warning header. */
export class MalformedSip extends Error {
  override readonly name = 'MalformedSip';
}

export class MessageTooLong extends MalformedSip {}

/** For a reader that cannot refuse what is bad, as in a response, and so takes it for absent. */
export function unlessMalformed<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof MalformedSip) return undefined;
    throw error;
  }
}
