import type { Address, Libc } from './libc.js';

/** A longer datagram is cut short. */
const MAX_DATAGRAM_OCTETS = 2048;
const SLAB_OCTETS = 1 << 16;
/** Sockets that one look finds ready, and looks in one `poll`. What is left waits for the next. */
const MAX_READY = 1024;
const MAX_LOOKS = 64;

type Receive = (octets: Uint8Array, from: Address) => void;

export interface PolledSocket {
  readonly port: number;
  /** A packet that cannot be sent is a packet lost. */
  send(octets: Uint8Array, to: Address): void;
  close(): void;
}

/**
 * Thousands of IPv4 sockets that are read when their owner asks. A packet wakes nobody, and costs one system call where
 * Node spends two, a buffer and a turn of its event loop.
 */
export class PolledSockets {
  readonly #receivers = new Map<number, Receive>();
  readonly #watch: ReturnType<Libc['newWatch']>;
  #slab = new Uint8Array();
  #slabAt = 0;
  #used = 0;

  constructor(private readonly libc: Libc) {
    this.#watch = libc.newWatch(MAX_READY);
  }

  open(host: string, receive: Receive): PolledSocket {
    const { libc } = this;
    const descriptor = libc.bindUdp({ host, port: 0 });
    this.#watch.add(descriptor);
    this.#receivers.set(descriptor, receive);
    // The kernel gives a closed socket's descriptor to the next one.
    let isOpen = true;
    return {
      port: libc.portOf(descriptor),
      send: (octets, to) => {
        if (isOpen) libc.sendTo(descriptor, octets, to);
      },
      close: () => {
        if (isOpen && this.#receivers.delete(descriptor)) libc.close(descriptor);
        isOpen = false;
      },
    };
  }

  /** Hands over what has come. Each socket's packets stay in order. */
  poll(): void {
    for (let look = 0; look < MAX_LOOKS; look++) {
      const ready = this.#watch.ready();
      if (ready.length === 0) return;
      for (const descriptor of ready) this.#read(descriptor);
    }
  }

  #read(descriptor: number): void {
    const receive = this.#receivers.get(descriptor);
    if (!receive) return;
    if (this.#used + MAX_DATAGRAM_OCTETS > this.#slab.length) {
      this.#slab = new Uint8Array(SLAB_OCTETS);
      [this.#slabAt, this.#used] = [this.libc.addressOf(this.#slab), 0];
    }
    const length = this.libc.receive(descriptor, this.#slabAt + this.#used, MAX_DATAGRAM_OCTETS);
    if (length >= 0) receive(this.#slab.subarray(this.#used, (this.#used += length)), this.libc.lastSender());
  }
}
