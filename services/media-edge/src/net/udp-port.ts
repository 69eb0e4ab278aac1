import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import type { Address } from '../relay/links.js';

/** Asked for in each direction. The kernel caps it at `net.core.rmem_max` and `wmem_max`. */
const BUFFER_OCTETS = 4 << 20;

export interface Tally {
  sent: number;
  failed: number;
}

export interface Parcel {
  address: Address;
  octets: Uint8Array;
}

/** One UDP port. It receives through `socket`. */
export interface UdpPort {
  socket: Socket;
  /** Prepares to send one packet after another to the same addresses. */
  fanOut(addresses: readonly Address[]): (octets: Uint8Array) => void;
  send(parcels: readonly Parcel[]): void;
}

export function newSocket(host: string): Socket {
  const type = isIPv6(host) ? 'udp6' : 'udp4';
  return createSocket({ type, recvBufferSize: BUFFER_OCTETS, sendBufferSize: BUFFER_OCTETS });
}

/** One system call for each packet, for systems without `sendmmsg`. */
export async function openPlainPort({ host, port }: Address, tally: Tally): Promise<UdpPort> {
  const socket = newSocket(host);
  await once(socket.bind(port, host), 'listening');
  const count = (error: Error | null): void => {
    tally[error ? 'failed' : 'sent']++;
  };
  return {
    socket,
    fanOut: (addresses) => (octets) => {
      for (const address of addresses) socket.send(octets, address.port, address.host, count);
    },
    send: (parcels) => {
      for (const { address, octets } of parcels) socket.send(octets, address.port, address.host, count);
    },
  };
}
