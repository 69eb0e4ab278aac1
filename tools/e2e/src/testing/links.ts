// What can lie between a handset and the server. Each wraps the handset's real sockets.

/** Calls `pass(packet, forward)` for each SIP message and each datagram, going `up` to the server or `down` from it. */
export function intercepted(pass) {
  return (network) => ({
    async connect(listener) {
      const flow = await network.connect({
        message: (octets) => pass(sip('down', Uint8Array.from(octets)), (same) => listener.message(same, wrapped)),
        closed: (_flow, cause) => listener.closed(wrapped, cause),
      });
      const { id, transport, local, remote } = flow;
      const sip = (way, octets) => ({ kind: 'sip', way, octets, transport, local, remote, flow });
      const send = (octets) => (pass(sip('up', octets), (same) => flow.send(same)), true);
      const wrapped = { id, transport, local, remote, send, close: () => flow.close() };
      return wrapped;
    },
    async openSocket(host, receive) {
      const media = (way, octets, remote) => {
        const kind = octets[1] === 204 ? 'floor' : octets[1] === 201 ? 'keep-alive' : 'rtp';
        return { kind, way, octets, transport: 'udp', local: { host, port: socket.port }, remote };
      };
      const socket = await network.openSocket(host, (octets, from) =>
        pass(media('down', octets, from), (same) => receive(same, from)),
      );
      return { ...socket, send: (octets, to) => pass(media('up', octets, to), (same) => socket.send(same, to)) };
    },
  });
}

export function delaying(ms, isSlow) {
  return intercepted((packet, forward) =>
    isSlow(packet) ? setTimeout(forward, ms, packet.octets) : forward(packet.octets),
  );
}

export function recordingInto(packets) {
  return intercepted((packet, forward) => {
    packets.push({ ...packet, at: performance.timeOrigin + performance.now() });
    forward(packet.octets);
  });
}

/**
 * A NAT of the strictest kind. The handset knows only a private address and private ports, and a socket gets nothing
 * from a port that it has not sent to.
 */
export function behindNat(network) {
  let privatePort = 40_000;
  return {
    async connect(listener) {
      const flow = await network.connect({
        message: (octets) => listener.message(octets, inside),
        closed: () => listener.closed(inside),
      });
      const { id, transport, remote } = flow;
      const local = { host: '192.168.77.2', port: 5060 };
      const inside = { id, transport, remote, local, send: (octets) => flow.send(octets), close: () => flow.close() };
      return inside;
    },
    async openSocket(_privateHost, receive) {
      const opened = new Set();
      const socket = await network.openSocket(
        '127.0.0.1',
        (octets, from) => opened.has(from.port) && receive(octets, from),
      );
      const send = (octets, to) => {
        opened.add(to.port);
        socket.send(octets, to);
      };
      return { ...socket, send, port: (privatePort += 2) };
    },
  };
}

export const textOf = ({ octets }) => Buffer.from(octets).toString();
