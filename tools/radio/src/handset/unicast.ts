import type { Network, ServerFlow } from '@mcptt/client';
import type { Flow } from '@mcptt/sip';
import type { Direction, IdleMode } from './idle-mode.js';

/** The network as a handset has it whose radio may be idle. */
export function heldBackBy(mode: IdleMode, network: Network): Network {
  const carry = (direction: Direction, octets: Uint8Array, pass: (octets: Uint8Array) => void): void => {
    if (mode.admit()) return pass(octets);
    // Its owner may write to the array again.
    const copy = Uint8Array.from(octets);
    mode.hold(direction, () => pass(copy));
  };

  const flows = new WeakMap<Flow, Flow>();
  const outer = (flow: Flow): Flow => {
    const { id, transport, remote, local } = flow;
    const send = (octets: Uint8Array): boolean => {
      let isOpen = true;
      carry('uplink', octets, (passed) => (isOpen = flow.send(passed)));
      return isOpen;
    };
    const known = flows.get(flow) ?? { id, transport, remote, local, send };
    flows.set(flow, known);
    return known;
  };

  return {
    async connect(listener): Promise<ServerFlow> {
      if (!mode.admit()) {
        mode.hold('uplink', () => undefined);
        await new Promise<void>((resolve) => mode.afterHeld(resolve));
      }
      const flow = await network.connect({
        message: (octets, from) => carry('downlink', octets, (passed) => listener.message(passed, outer(from))),
        closed: (from, cause) => mode.afterHeld(() => listener.closed(outer(from), cause)),
      });
      return Object.assign(outer(flow), { close: () => mode.afterHeld(() => flow.close()) });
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
          mode.afterHeld(() => socket.close());
        },
      };
    },
  };
}
