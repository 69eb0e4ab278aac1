// Our extension: a browser has no UDP, so its speech and floor datagrams go through a WebSocket.
import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils.js';
import { MalformedPacket } from './errors.js';
import { ofU16, u16, u8 } from './octets.js';

/** The WebSocket subprotocol. */
export const TUNNEL_PROTOCOL = 'mcptt-media';
/** A client offers this, followed by its secret key, as a further subprotocol of both its WebSockets. */
export const TUNNEL_KEY_PREFIX = 'mcptt-key.';

/** The client's address in SIP and SDP. It takes the key to receive what is sent there, or to send from there. */
export function tunnelHost(key: string): string {
  return `${bytesToHex(sha256(utf8ToBytes(key))).slice(0, 32)}.invalid`;
}

export function isTunnelHost(host: string): boolean {
  return host.endsWith('.invalid');
}

/** A datagram in either direction, with the ports and the address that the two SDPs name. */
export interface TunnelFrame {
  clientPort: number;
  server: { host: string; port: number };
  octets: Uint8Array;
}

const HEADER = 5;

/**
 * ```
 * | client's port (16) | server's port (16) | length (8) | server's IP address, as text | datagram ... |
 * ```
 */
export function decodeTunnelFrame(frame: Uint8Array): TunnelFrame {
  const end = HEADER + u8(frame, 4);
  const host = String.fromCharCode(...frame.subarray(HEADER, end));
  if (end > frame.length || !/^[\da-f.:]{2,45}$/i.test(host))
    throw new MalformedPacket('a tunnel frame names no IP address');
  return { clientPort: u16(frame, 0), server: { host, port: u16(frame, 2) }, octets: frame.subarray(end) };
}

export function encodeTunnelFrame({ clientPort, server, octets }: TunnelFrame): Uint8Array<ArrayBuffer> {
  const host = utf8ToBytes(server.host);
  const frame = new Uint8Array(HEADER + host.length + octets.length);
  frame.set([...ofU16(clientPort), ...ofU16(server.port), host.length]);
  frame.set(host, HEADER);
  frame.set(octets, HEADER + host.length);
  return frame;
}
