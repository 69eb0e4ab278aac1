import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import type { Libc } from '@mcptt/udp';
import { octetsOf } from '../link/ports.js';
import { dscpOf, socketPriorityOf } from '../marking.js';
import type { CallPriority } from '../priority.js';
import type { SidelinkPacket } from '../sidelink.js';

/** TS 24.379 10.2.1.1. */
const TTL = 255;

export interface Sender {
  send(packet: SidelinkPacket): void;
  close(): void;
}

/** A socket for each of the 32 marks, as it is needed. So a lower call that fills its buffer holds up no higher one. */
export function markingSender(libc: Libc, address: string): Sender {
  const descriptors = new Map<number, number>();
  const socketFor = (priority: CallPriority): number => {
    const dscp = dscpOf(priority);
    const known = descriptors.get(dscp);
    if (known !== undefined) return known;
    const descriptor = libc.bindUdp({ host: address, port: 0 });
    descriptors.set(dscp, descriptor);
    libc.setOption(descriptor, 'IP_TTL', TTL);
    libc.setOption(descriptor, 'IP_MULTICAST_TTL', TTL);
    libc.setOption(descriptor, 'IP_TOS', dscp << 2);
    // After IP_TOS, which sets it too.
    libc.setOption(descriptor, 'SO_PRIORITY', socketPriorityOf(priority));
    libc.setOption(descriptor, 'IP_MULTICAST_IF', Buffer.from(octetsOf(address)).readInt32LE());
    // Nobody reads it.
    libc.setOption(descriptor, 'SO_RCVBUF', 0);
    return descriptor;
  };
  return {
    send: ({ to, octets, priority }) => libc.sendTo(socketFor(priority), octets, to),
    close() {
      for (const descriptor of descriptors.values()) libc.close(descriptor);
      descriptors.clear();
    },
  };
}

/** With Node's own socket, which cannot mark packets. */
export async function plainSender(address: string): Promise<Sender> {
  const socket = createSocket('udp4');
  await once(socket.bind(0, address), 'listening');
  socket.on('error', () => undefined);
  socket.setTTL(TTL);
  socket.setMulticastTTL(TTL);
  socket.setMulticastInterface(address);
  return {
    send: ({ to, octets }) => socket.send(Uint8Array.from(octets), to.port, to.host),
    // A send takes a turn of the event loop, and the last packets should still go.
    close: () => void setImmediate(() => socket.close()),
  };
}
