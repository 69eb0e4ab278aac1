// Integers in network order. They read straight from the array, since a DataView per voice frame is garbage.

export function u8(octets: Uint8Array, at: number): number {
  return octets[at] ?? 0;
}

export function u16(octets: Uint8Array, at: number): number {
  return (u8(octets, at) << 8) | u8(octets, at + 1);
}

export function u32(octets: Uint8Array, at: number): number {
  return u16(octets, at) * 0x10000 + u16(octets, at + 2);
}

export function ofU16(value: number): number[] {
  return [(value >>> 8) & 0xff, value & 0xff];
}

export function ofU32(value: number): number[] {
  return [...ofU16(value >>> 16), ...ofU16(value)];
}

export function joined(...parts: ArrayLike<number>[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}
