import type { Network, ServerFlow } from '@mcptt/client';
import type { Flow } from '@mcptt/sip';

export type Direction = 'uplink' | 'downlink';

/** What stands between a handset and its sockets. */
export interface Gate {
  /** Whether a packet may pass now. If not, it is for `hold`. */
  admit(): boolean;
  hold(direction: Direction, pass: () => void, isReliable: boolean): void;
  beforeConnecting(): Promise<void>;
  /** A close is no packet, but must not overtake one. */
  closing(by: 'us' | 'them', action: () => void): void;
}

/** The network as a handset has it whose radio may be idle, or out of coverage. */
export function heldBackBy(gate: Gate, network: Network): Network {
  const carry = (direction: Direction, octets: Uint8Array, pass: (octets: Uint8Array) => void, flow?: Flow): void => {
    if (gate.admit()) return pass(octets);
    // Its owner may write to the array again.
    const copy = Uint8Array.from(octets);
    gate.hold(direction, () => pass(copy), flow !== undefined && flow.transport !== 'udp');
  };

  const flows = new WeakMap<Flow, Flow>();
  const outer = (flow: Flow): Flow => {
    const { id, transport, remote, local } = flow;
    const send = (octets: Uint8Array): boolean => {
      let isOpen = true;
      carry('uplink', octets, (passed) => (isOpen = flow.send(passed)), flow);
      return isOpen;
    };
    const known = flows.get(flow) ?? { id, transport, remote, local, send };
    flows.set(flow, known);
    return known;
  };

  return {
    async connect(listener): Promise<ServerFlow> {
      let isOpen = true;
      await gate.beforeConnecting();
      const flow = await network.connect({
        message(octets, from) {
          const pass = (passed: Uint8Array): void => {
            if (isOpen) listener.message(passed, outer(from));
          };
          carry('downlink', octets, pass, from);
        },
        closed: (from, cause) => gate.closing(isOpen ? 'them' : 'us', () => listener.closed(outer(from), cause)),
      });
      const close = (): void => {
        isOpen = false;
        gate.closing('us', () => flow.close());
      };
      return Object.assign(outer(flow), { close });
    },

    async openSocket(host, receive) {
      let isOpen = true;
      const socket = await network.openSocket(host, (octets, from) =>
        carry('downlink', octets, (passed) => {
          if (isOpen) receive(passed, from);
        }),
      );
      return {
        port: socket.port,
        send: (octets, to) => carry('uplink', octets, (passed) => socket.send(passed, to)),
        close() {
          isOpen = false;
          gate.closing('us', () => socket.close());
        },
      };
    },
  };
}
