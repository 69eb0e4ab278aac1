/** A datagram that is not what its port carries. Receivers count it and drop it. */
export class MalformedPacket extends Error {
  override readonly name: string = 'MalformedPacket';
}

/** For a receiver that has nobody to tell of a bad packet. */
export function unlessGarbled<Value>(decode: () => Value): Value | undefined {
  try {
    return decode();
  } catch (error) {
    if (error instanceof MalformedPacket) return undefined;
    throw error;
  }
}
