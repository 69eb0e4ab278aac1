import { expect, test } from '@jest/globals';
import { decodeTunnelFrame, encodeTunnelFrame, isTunnelHost, tunnelHost } from './tunnel.js';

const hex = (text) => Uint8Array.from(Buffer.from(text.replaceAll(' ', ''), 'hex'));

test('a frame has the two ports, the address as text, and the datagram', () => {
  //                1024 40000 8  "10.0.0.7"       datagram
  const wire = hex('0400 9c40 08 31302e302e302e37 80c9');
  const frame = { clientPort: 1024, server: { host: '10.0.0.7', port: 40_000 }, octets: hex('80c9') };
  expect(decodeTunnelFrame(wire)).toEqual(frame);
  expect(encodeTunnelFrame(frame)).toEqual(wire);
});

test("a client's name is the first half of the SHA-256 of its key", () => {
  // FIPS 180-4's example.
  expect(tunnelHost('abc')).toBe('ba7816bf8f01cfea414140de5dae2223.invalid');
  expect([tunnelHost('abc'), '127.0.0.1'].map(isTunnelHost)).toEqual([true, false]);
});
