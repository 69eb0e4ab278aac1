import { lookup } from 'node:dns/promises';
import type { Modem } from '@mcptt/client';
import { Air, type OpenAirSocket, RECEIVE_BUFFER_OCTETS } from '@mcptt/radio';
import { type Millis, systemClock } from '@mcptt/time';
import { type Libc, PolledSockets } from '@mcptt/udp';

const POLL_MS = 20;

/** The kernel stamps by the time of day, which may have been set since this process started. */
export function pollOnOurClock(sockets: PolledSockets | undefined): void {
  sockets?.poll(systemClock.now() - Date.now());
}

/** The air, with the time at which each packet reached this host, however long the process took to read it. */
export class StampedAir {
  #air: Air | undefined;
  #stamp: Millis | undefined;

  private constructor(private readonly sockets: PolledSockets | undefined) {}

  /** Without libc or IPv4, a packet counts from when it is read. */
  static async connect(address: string, libc: Libc | undefined): Promise<StampedAir> {
    const sockets = libc && !address.startsWith('[') ? new PolledSockets(libc) : undefined;
    const stamped = new StampedAir(sockets);
    stamped.#air = await Air.connect(address, sockets && stamped.#opener(sockets));
    return stamped;
  }

  /** Of the packet that is being delivered. */
  get arrivedAt(): Millis {
    return this.#stamp ?? systemClock.now();
  }

  newModem(): Modem | undefined {
    return this.#air?.handset().modem;
  }

  poll(): void {
    pollOnOurClock(this.sockets);
  }

  #opener(sockets: PolledSockets): OpenAirSocket {
    return async ({ host, port }, receive) => {
      const emulator = { host: (await lookup(host, 4)).address, port };
      const onPacket: Parameters<PolledSockets['open']>[1] = (octets, from, at) => {
        this.#stamp = at;
        if (from.host === emulator.host && from.port === port) receive(octets);
      };
      const socket = sockets.open('0.0.0.0', onPacket, RECEIVE_BUFFER_OCTETS);
      const polling = setInterval(() => this.poll(), POLL_MS);
      return {
        send: (octets) => socket.send(octets, emulator),
        unref: () => polling.unref(),
        close(lastWords) {
          clearInterval(polling);
          socket.send(lastWords, emulator);
          socket.close();
        },
      };
    };
  }
}
