import { MalformedPacket } from '../errors.js';

export type RejectionReason = 'unknown-key' | 'forged' | 'replayed';

/** A well-formed SRTP or SRTCP packet that must not be believed. Receivers drop it as they do a malformed one. */
export class RejectedPacket extends MalformedPacket {
  override readonly name = 'RejectedPacket';

  constructor(
    readonly reason: RejectionReason,
    message: string,
  ) {
    super(message);
  }
}

/** A key of the wrong size, or a packet that could only be sent by using a nonce again. */
export class UnusableKey extends Error {
  override readonly name = 'UnusableKey';
}
