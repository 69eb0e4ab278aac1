import type { Socket } from 'node:net';
import { DiameterError } from '../errors.js';
import type { LocalNode } from '../local-node.js';
import { Peer, type Transport } from '../peer.js';

/** A peer that leaves this much unread is given up. */
const MAX_UNSENT_OCTETS = 1 << 20;

export interface ConnectionEvents extends Pick<Transport, 'onOpen' | 'onClosed'> {
  /** While it says so, what arrives is thrown away. */
  isDeaf?: (() => boolean) | undefined;
}

/** Runs a peer on a socket, which may still be connecting. */
export function attach(node: LocalNode, socket: Socket, events: ConnectionEvents): Peer {
  const peer: Peer = new Peer(node, {
    get localAddress() {
      return socket.localAddress ?? '0.0.0.0';
    },
    write(octets) {
      if (socket.writableLength < MAX_UNSENT_OCTETS) socket.write(octets);
      else peer.close(new DiameterError('overloaded', 'the peer does not read what we send'));
    },
    onOpen: events.onOpen,
    onClosed(error) {
      // What the kernel has taken still goes out.
      socket.destroy();
      events.onClosed(error);
    },
  });
  socket
    .setNoDelay()
    .on('data', (segment: Uint8Array) => {
      if (!events.isDeaf?.()) peer.receive(segment);
    })
    .on('error', ({ message, code }: NodeJS.ErrnoException) =>
      peer.close(new DiameterError('unreachable', message || String(code))),
    )
    .on('close', () => peer.close(new DiameterError('unreachable', 'the peer has closed the connection')));
  return peer;
}
