/** Input that is not SIP, or not the SIP that it claims to be. The message is fit for a Warning header. */
export class MalformedSip extends Error {
  override readonly name = 'MalformedSip';
}

export class MessageTooLong extends MalformedSip {}
