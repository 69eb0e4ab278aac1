const RAW_IP = 101;

/** A capture file of packets that `recordingInto` saw at the handsets' sockets. Capturing this way needs no root. */
export function toPcap(packets) {
  const header = Buffer.alloc(24);
  [0xa1b2c3d4, 0x0004_0002, 0, 0, 65_535, RAW_IP].forEach((word, index) => header.writeUInt32LE(word, 4 * index));
  const streamOffsets = new Map();
  const records = packets.flatMap(({ way, transport, local, remote, octets, at }) => {
    const [from, to] = way === 'up' ? [local, remote] : [remote, local];
    const inner = Buffer.alloc(transport === 'udp' ? 8 : 20);
    inner.writeUInt16BE(from.port, 0);
    inner.writeUInt16BE(to.port, 2);
    if (transport === 'udp') inner.writeUInt16BE(8 + octets.length, 4);
    else {
      const [sent, received] = [`${from.port}>${to.port}`, `${to.port}>${from.port}`].map(
        (key) => streamOffsets.get(key) ?? 1,
      );
      streamOffsets.set(`${from.port}>${to.port}`, sent + octets.length);
      inner.writeUInt32BE(sent, 4);
      inner.writeUInt32BE(received, 8);
      inner.writeUInt32BE(0x5018_ffff, 12); // five words of header, PSH and ACK, the window
    }
    const length = 20 + inner.length + octets.length;
    const addresses = [from, to].flatMap(({ host }) => host.split('.').map(Number));
    const ip = Buffer.of(
      0x45,
      0,
      length >> 8,
      length,
      0,
      0,
      0,
      0,
      64,
      transport === 'udp' ? 17 : 6,
      0,
      0,
      ...addresses,
    );
    const record = Buffer.alloc(16);
    [at / 1000, (at % 1000) * 1000, length, length].forEach((word, index) =>
      record.writeUInt32LE(Math.floor(word), 4 * index),
    );
    return [record, ip, inner, octets];
  });
  return Buffer.concat([header, ...records]);
}
