import { SimulatedClock } from '@mcptt/time';
import { decodeMessage, GcsAction, handle, LocalNode, MB2, Peer } from '../index.js';

export const [WATCHDOG_MS, TIMEOUT_MS] = [30_000, 3000];

/** A peer that answers each GCS-Action with the restart counter that it was sent. `written` is what it has sent. */
export function endNamed(host, clock, application = MB2) {
  const handlers = [handle(GcsAction, ({ restartCounter }) => ({ restartCounter }))];
  const origin = { host, realm: 'example' };
  const node = new LocalNode({ clock, origin, application, handlers, watchdogMs: WATCHDOG_MS, timeoutMs: TIMEOUT_MS });
  const end = { written: [], unsent: [], remote: undefined, closed: [], peer: undefined };
  end.peer = new Peer(node, {
    localAddress: '127.0.0.1',
    write(octets) {
      end.written.push(decodeMessage(octets));
      end.unsent.push(octets);
    },
    onOpen: (remote) => (end.remote = remote),
    onClosed: (error) => end.closed.push(error),
  });
  return end;
}

/** Two peers that have exchanged capabilities. `flush` delivers what they have written since. */
export function connectedEnds(serverApplication = MB2) {
  const clock = new SimulatedClock();
  const [client, server] = [endNamed('as.example', clock), endNamed('bmsc.example', clock, serverApplication)];
  const flush = () => {
    while (client.unsent.length + server.unsent.length > 0) {
      server.peer.receive(Buffer.concat(client.unsent.splice(0)));
      client.peer.receive(Buffer.concat(server.unsent.splice(0)));
    }
  };
  server.peer.respond();
  client.peer.initiate();
  flush();
  return { clock, client, server, flush };
}
