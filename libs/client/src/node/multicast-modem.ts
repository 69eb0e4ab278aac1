import { isIPv4 } from 'node:net';
import type { Cancel } from '@mcptt/time';
import { joinGroup } from '@mcptt/udp';
import { McpttError } from '../errors.js';
import type { BearerAddress, BearerListener, Modem } from '../platform.js';

export interface MulticastOptions {
  /** The IPv4 address of the interface to listen on. By default the routing table chooses. */
  interface?: string | undefined;
  /** A bearer that cannot be joined is reported here. It never has coverage, so its calls come by unicast. */
  onError?: ((error: McpttError) => void) | undefined;
}

/** For a LAN, where a bearer is plain IP multicast. It cannot tell whether the packets reach it. */
export class MulticastModem implements Modem {
  constructor(private readonly options: MulticastOptions = {}) {
    if (options.interface !== undefined && !isIPv4(options.interface))
      throw new McpttError(`The interface must be given by its IPv4 address, not "${options.interface}".`);
  }

  monitor({ address, ports }: BearerAddress, listener: BearerListener): Cancel {
    let isWanted = true;
    const joins = ports.map((port) =>
      joinGroup({ host: address, port }, this.options.interface, (octets) => listener.onPacket(port, octets)),
    );
    const cancel = (): void => {
      isWanted = false;
      for (const { leave } of joins) leave();
    };
    Promise.all(joins.map(({ ready }) => ready)).then(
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
