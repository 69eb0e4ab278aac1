import type { Network } from '@mcptt/client';

/** Anything this short is a keep-alive or its answer, and no message. */
const KEEP_ALIVE_OCTETS = 4;

/** Counts the SIP messages of handsets, in both directions. */
export class SipMeter {
  #count = { messages: 0, octets: 0 };

  readonly through = (network: Network): Network => ({
    openSocket: (host, receive) => network.openSocket(host, receive),
    connect: async (listener) => {
      const flow = await network.connect({
        message: (octets) => listener.message(this.#note(octets), metered),
        closed: (_flow, cause) => listener.closed(metered, cause),
      });
      const { id, transport, local, remote } = flow;
      const metered: typeof flow = {
        id,
        transport,
        local,
        remote,
        send: (octets) => flow.send(this.#note(octets)),
        close: () => flow.close(),
      };
      return metered;
    },
  });

  /** Since it was last asked. */
  take(): { messages: number; octets: number } {
    const count = this.#count;
    this.#count = { messages: 0, octets: 0 };
    return count;
  }

  #note(octets: Uint8Array): Uint8Array {
    if (octets.length <= KEEP_ALIVE_OCTETS) return octets;
    this.#count.messages++;
    this.#count.octets += octets.length;
    return octets;
  }
}
