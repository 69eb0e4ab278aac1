import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import type { HostPort } from '@mcptt/sip';

/** A scheduling period's packets come all at once. The kernel may grant less. */
export const RECEIVE_BUFFER_OCTETS = 4 << 20;

export interface AirSocket {
  send(octets: Uint8Array): void;
  /** From now on it does not keep the process alive. */
  unref(): void;
  close(lastWords: Uint8Array): void;
}

/** Opens a socket that hears the emulator alone. */
export type OpenAirSocket = (emulator: HostPort, receive: (octets: Uint8Array) => void) => Promise<AirSocket>;

export const openNodeSocket: OpenAirSocket = async ({ host, port }, receive) => {
  const socket = createSocket({ type: isIPv6(host) ? 'udp6' : 'udp4', recvBufferSize: RECEIVE_BUFFER_OCTETS });
  try {
    socket.connect(port, host);
    await once(socket, 'connect');
  } catch (error) {
    socket.close();
    throw error;
  }
  // While the emulator is away, each renewal is refused.
  socket.on('message', receive).on('error', () => undefined);
  return {
    send: (octets) => socket.send(octets),
    unref: () => socket.unref(),
    close: (lastWords) => socket.send(lastWords, () => socket.close()),
  };
};
