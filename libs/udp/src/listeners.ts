import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv4 } from 'node:net';
import type { Address } from './libc.js';

/** @param from the sender's address */
type Receive = (octets: Uint8Array, from: string) => void;

export interface Listening {
  /** Rejects, with the system's `code`, if nothing will be received. */
  ready: Promise<void>;
  leave: () => void;
}

interface Shared {
  socket: Socket;
  ready: Promise<void>;
  receivers: Set<Receive>;
}

/** For all the handsets of the process. Each goes with its last receiver. */
const sockets = new Map<string, Shared>();

/** @param local the IPv4 address of the interface. Without one, the routing table chooses. */
export function joinGroup({ host, port }: Address, local: string | undefined, receive: Receive): Listening {
  return share([host, port, local].join(), true, receive, async (socket) => {
    if (!isIPv4(host) || parseInt(host) >> 4 !== 0b1110) throw new Error('not an IPv4 multicast address');
    // Groups have the same ports, and binding to the group keeps them apart. Windows neither allows nor needs it.
    await once(socket.bind(port, process.platform === 'win32' ? undefined : host), 'listening');
    socket.addMembership(host, local);
  });
}

/** At an IPv4 address of this machine, which no other process may then have. */
export function listenAt({ host, port }: Address, receive: Receive): Listening {
  return share([host, port].join(), false, receive, async (socket) => {
    await once(socket.bind(port, host), 'listening');
  });
}

function share(key: string, reuseAddr: boolean, receive: Receive, bind: (socket: Socket) => Promise<void>): Listening {
  const shared = sockets.get(key) ?? open(reuseAddr, bind);
  const { socket, ready, receivers } = shared;
  sockets.set(key, shared);
  receivers.add(receive);
  const leave = (): void => {
    if (!receivers.delete(receive) || receivers.size > 0) return;
    sockets.delete(key);
    socket.close();
  };
  return { ready, leave };
}

function open(reuseAddr: boolean, bind: (socket: Socket) => Promise<void>): Shared {
  const [socket, receivers] = [createSocket({ type: 'udp4', reuseAddr }), new Set<Receive>()];
  socket.on('error', () => undefined);
  socket.on('message', (octets, { address }) => {
    for (const receive of receivers) receive(octets, address);
  });
  return { socket, receivers, ready: bind(socket) };
}
