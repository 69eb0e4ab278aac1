import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { pipeline } from 'node:stream';

/** Passes connections on to `target`, and records them for `toPcap` as if they went to port 3868. */
export class DiameterTap {
  packets = [];
  #sockets = new Set();
  #connections = 0;
  #server = createServer((socket) => this.#pass(socket));

  constructor(target) {
    this.target = target;
  }

  get port() {
    return this.#server.address().port;
  }

  async listen(address) {
    await once(this.#server.listen(address), 'listening');
    return this;
  }

  /** Those that follow go to `target`. */
  cutConnections(target = this.target) {
    this.target = target;
    for (const socket of this.#sockets) socket.destroy();
    this.#sockets.clear();
  }

  close() {
    this.cutConnections();
    return new Promise((resolve) => this.#server.close(resolve));
  }

  #pass(socket) {
    const onward = connect(this.target);
    const [local, remote] = [50_000 + this.#connections++, 3868].map((port) => ({ host: '127.0.0.1', port }));
    const record = (way) => (octets) =>
      this.packets.push({ way, transport: 'tcp', local, remote, octets, at: Date.now() });
    this.#sockets.add(socket.on('data', record('up'))).add(onward.on('data', record('down')));
    pipeline(socket, onward, socket, () => undefined);
  }
}
