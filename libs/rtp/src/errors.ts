/** A datagram that is not what its port carries. Receivers count it and drop it. */
export class MalformedPacket extends Error {
  override readonly name = 'MalformedPacket';
}
