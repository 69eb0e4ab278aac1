import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv4 } from 'node:net';
import type { Cancel } from '@mcptt/time';
import { McpttError } from '../errors.js';
import type { BearerAddress, BearerListener, Modem } from '../platform.js';

export interface MulticastOptions {
  /** The IPv4 address of the interface to listen on. By default the routing table chooses. */
  interface?: string | undefined;
  /** A bearer that cannot be joined is reported here. It never has coverage, so its calls come by unicast. */
  onError?: ((error: McpttError) => void) | undefined;
}

interface Membership {
  socket: Socket;
  joined: Promise<void>;
  receivers: Set<(octets: Uint8Array) => void>;
}

/** By interface, group and port, for all the handsets of the process. Each goes with its last receiver. */
const memberships = new Map<string, Membership>();

/** For a LAN, where a bearer is plain IP multicast. It cannot tell whether the packets reach it. */
export class MulticastModem implements Modem {
  constructor(private readonly options: MulticastOptions = {}) {
    if (options.interface !== undefined && !isIPv4(options.interface))
      throw new McpttError(`The interface must be given by its IPv4 address, not "${options.interface}".`);
  }

  monitor({ address, ports }: BearerAddress, listener: BearerListener): Cancel {
    let isWanted = true;
    const joins = ports.map((port) =>
      join(this.options.interface, address, port, (octets) => listener.onPacket(port, octets)),
    );
    const cancel = (): void => {
      isWanted = false;
      for (const { leave } of joins) leave();
    };
    Promise.all(joins.map(({ joined }) => joined)).then(
      () => {
        if (isWanted) listener.onCoverage(true);
      },
      (error: unknown) => {
        const { code, message } = error as NodeJS.ErrnoException;
        const failure = new McpttError(`The multicast group ${address} cannot be joined (${code ?? message}).`);
        if (isWanted) this.options.onError?.(failure);
        cancel();
      },
    );
    return cancel;
  }

  wake(): void {
    // A LAN interface is never idle.
  }
}

function join(
  local: string | undefined,
  group: string,
  port: number,
  receive: (octets: Uint8Array) => void,
): { joined: Promise<void>; leave: Cancel } {
  const key = [local, group, port].join();
  const membership = memberships.get(key) ?? open(local, group, port);
  const { socket, joined, receivers } = membership;
  memberships.set(key, membership);
  receivers.add(receive);
  const leave = (): void => {
    if (!receivers.delete(receive) || receivers.size > 0) return;
    memberships.delete(key);
    socket.close();
  };
  return { joined, leave };
}

function open(local: string | undefined, group: string, port: number): Membership {
  const socket = createSocket({ type: 'udp4', reuseAddr: true });
  const receivers: Membership['receivers'] = new Set();
  socket.on('error', () => undefined);
  socket.on('message', (octets) => {
    for (const receive of receivers) receive(octets);
  });
  const bind = async (): Promise<void> => {
    if (!isIPv4(group) || parseInt(group) >> 4 !== 0b1110) throw new Error('not an IPv4 multicast address');
    // All bearers have the same ports, and binding to the group keeps them apart. Windows neither allows nor needs it.
    await once(socket.bind(port, process.platform === 'win32' ? undefined : group), 'listening');
    socket.addMembership(group, local);
  };
  return { socket, receivers, joined: bind() };
}
