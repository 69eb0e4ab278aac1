import type { Address, Libc } from './libc.js';

/** `struct mmsghdr`, and after them what each points to: an iovec, a `sockaddr_in`, a `timeval` in a cmsg, the payload. */
const HEADER = {
  size: 64,
  name: 0,
  nameLength: 8,
  vector: 16,
  vectorLength: 24,
  control: 32,
  controlLength: 40,
  length: 56,
};
const SLOT = { size: 2112, vector: 0, name: 16, control: 32, seconds: 48, micros: 56, payload: 64 };
/** Datagrams in one read. */
const BATCH = 32;
const SLAB_OCTETS = 1 << 14;
/** Sockets that one `poll` reads, and how often each. What is left waits for the next. */
const MAX_READY = 1024;
const MAX_READS = 64;

/** `at` is when the kernel had it, in milliseconds since 1970. A datagram of over 2,048 octets is cut short. */
type Receive = (octets: Uint8Array, from: Address, at: number) => void;

export interface PolledSocket {
  readonly port: number;
  /** A packet that cannot be sent is a packet lost. */
  send(octets: Uint8Array, to: Address): void;
  close(): void;
}

/** The argument of `recvmmsg`. One serves the whole process, and so stays in the cache. */
class Reader {
  readonly #memory = Buffer.alloc(BATCH * (HEADER.size + SLOT.size));
  #slab = new Uint8Array();
  #used = 0;
  #sender = { number: 0, host: '0.0.0.0' };

  constructor(private readonly libc: Libc) {
    const base = libc.addressOf(this.#memory);
    const put = (at: number, value: number): unknown => this.#memory.writeBigUInt64LE(BigInt(value), at);
    for (let index = 0; index < BATCH; index++) {
      const [header, slot] = [index * HEADER.size, slotAt(index)];
      put(header + HEADER.name, base + slot + SLOT.name);
      put(header + HEADER.nameLength, SLOT.control - SLOT.name);
      put(header + HEADER.vector, base + slot + SLOT.vector);
      put(header + HEADER.vectorLength, 1);
      put(header + HEADER.control, base + slot + SLOT.control);
      put(header + HEADER.controlLength, SLOT.payload - SLOT.control);
      put(slot + SLOT.vector, base + slot + SLOT.payload);
      put(slot + SLOT.vector + 8, SLOT.size - SLOT.payload);
    }
  }

  /** False if there may be more. */
  read(descriptor: number, receive: Receive, offsetMs: number): boolean {
    const memory = this.#memory;
    const count = this.libc.recvmmsg(descriptor, memory, BATCH);
    for (let index = 0; index < count; index++) {
      const slot = slotAt(index);
      const at = 1000 * memory.readUInt32LE(slot + SLOT.seconds) + memory.readUInt32LE(slot + SLOT.micros) / 1000;
      const octets = this.#copy(slot + SLOT.payload, memory.readUInt32LE(index * HEADER.size + HEADER.length));
      receive(octets, this.#senderAt(slot + SLOT.name), at + offsetMs);
    }
    return count < BATCH;
  }

  #copy(from: number, length: number): Uint8Array {
    if (this.#used + length > this.#slab.length) [this.#slab, this.#used] = [new Uint8Array(SLAB_OCTETS), 0];
    this.#memory.copy(this.#slab, this.#used, from, from + length);
    return this.#slab.subarray(this.#used, (this.#used += length));
  }

  #senderAt(name: number): Address {
    const number = this.#memory.readInt32LE(name + 4);
    if (number !== this.#sender.number)
      this.#sender = { number, host: this.#memory.subarray(name + 4, name + 8).join('.') };
    return { host: this.#sender.host, port: this.#memory.readUInt16BE(name + 2) };
  }
}

function slotAt(index: number): number {
  return BATCH * HEADER.size + index * SLOT.size;
}

let reader: Reader | undefined;

/** IPv4 sockets that are read when their owner asks. A packet wakes nobody, and a socket's packets cost one system call. */
export class PolledSockets {
  readonly #receivers = new Map<number, Receive>();
  readonly #watch: ReturnType<Libc['newWatch']>;

  constructor(private readonly libc: Libc) {
    this.#watch = libc.newWatch(MAX_READY);
  }

  open(host: string, receive: Receive, bufferOctets?: number): PolledSocket {
    const { libc } = this;
    const descriptor = libc.bindUdp({ host, port: 0 });
    libc.setOption(descriptor, 'SO_TIMESTAMP', 1);
    if (bufferOctets) libc.setOption(descriptor, 'SO_RCVBUF', bufferOctets);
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

  /** Hands over what has come, socket by socket, with `offsetMs` added to each time. A receiver must not poll. */
  poll(offsetMs = 0): void {
    reader ??= new Reader(this.libc);
    for (const descriptor of this.#watch.ready()) {
      for (let reads = 0; reads < MAX_READS; reads++) {
        const receive = this.#receivers.get(descriptor);
        if (!receive || reader.read(descriptor, receive, offsetMs)) break;
      }
    }
  }
}
