import { once } from 'node:events';
import type { Libc } from '@mcptt/udp';
import type { Address } from '../relay/links.js';
import { MAX_DATAGRAM_OCTETS } from '../relay/relay.js';
import { newSocket, type Parcel, type Tally, type UdpPort } from './udp-port.js';

/** `struct mmsghdr`, with the offsets of the members that we set. */
const HEADER = { size: 64, name: 0, nameLength: 8, vector: 16, vectorLength: 24 };
/** `struct iovec`. */
const VECTOR = { size: 16, base: 0, length: 8 };
/** Room for a `sockaddr_in6`. */
const NAME_SIZE = 32;
/** `UIO_MAXIOV`: the most that one call takes. */
const MAX_BATCH = 1024;
/** Floor messages up to this size share one block of memory, and need not wait for the allocator. */
const SPARE = { packets: 64, octets: 16_384 };

/**
 * The argument of `sendmmsg`, with all that it points to, in one block of memory:
 * ```
 * | a header per destination | an address per destination | an iovec and a payload per distinct packet |
 * ```
 */
class Batch {
  readonly memory: Buffer;
  readonly #base: number;
  readonly #payloadsAt: number;

  constructor(
    libc: Libc,
    readonly count: number,
    payloadOctets: number,
  ) {
    this.#payloadsAt = count * (HEADER.size + NAME_SIZE);
    this.memory = Buffer.alloc(this.#payloadsAt + payloadOctets + 128);
    this.#base = libc.addressOf(this.memory);
  }

  /** `slot` is an offset into the payload area, and a multiple of 8. */
  setPayload(slot: number, octets: Uint8Array): void {
    const at = this.#payloadsAt + slot;
    this.#point(at + VECTOR.base, at + VECTOR.size);
    this.#putWord(at + VECTOR.length, octets.length);
    this.memory.set(octets, at + VECTOR.size);
  }

  setDestination(index: number, name: Uint8Array, slot: number): void {
    const at = index * HEADER.size;
    const nameAt = this.count * HEADER.size + index * NAME_SIZE;
    this.memory.set(name, nameAt);
    this.#point(at + HEADER.name, nameAt);
    this.memory.writeUInt32LE(name.length, at + HEADER.nameLength);
    this.#point(at + HEADER.vector, this.#payloadsAt + slot);
    this.#putWord(at + HEADER.vectorLength, 1);
  }

  #point(at: number, target: number): void {
    this.#putWord(at, this.#base + target);
  }

  /** Both halves, since an earlier payload may have lain there. */
  #putWord(at: number, value: number): void {
    this.memory.writeUInt32LE(value % 2 ** 32, at);
    this.memory.writeUInt32LE(Math.floor(value / 2 ** 32), at + 4);
  }
}

/** A port that sends to many in one system call. We make the descriptor, and lend it to Node for receiving. */
export async function openBatchPort(libc: Libc, local: Address, tally: Tally): Promise<UdpPort> {
  const descriptor = libc.bindUdp(local);
  const socket = newSocket(local.host);
  const listening = once(socket, 'listening');
  socket.bind({ fd: descriptor });
  await listening;
  // Node has switched this on, and any other program could then bind the port and take its packets.
  libc.setOption(descriptor, 'SO_REUSEADDR', 0);

  const names = new WeakMap<Address, Uint8Array>();
  const nameOf = (address: Address): Uint8Array => {
    const name = names.get(address) ?? libc.socketAddress(address);
    names.set(address, name);
    return name;
  };

  const spare = new Batch(libc, SPARE.packets, SPARE.octets);
  const transmit = ({ memory }: Batch, count: number): void => {
    for (let done = 0; done < count;) {
      const headers = done === 0 ? memory : memory.subarray(done * HEADER.size);
      const sent = libc.sendmmsg(descriptor, headers, Math.min(count - done, MAX_BATCH));
      // A full buffer would refuse the rest too. Any other error is about one destination, and the rest must not suffer.
      const failed = sent > 0 ? 0 : libc.lastError() === 'EAGAIN' ? count - done : 1;
      tally.sent += Math.max(sent, 0);
      tally.failed += failed;
      done += Math.max(sent, 0) + failed;
    }
  };

  return {
    socket,
    fanOut(addresses) {
      const batch = new Batch(libc, addresses.length, VECTOR.size + MAX_DATAGRAM_OCTETS);
      for (const [index, address] of addresses.entries()) batch.setDestination(index, nameOf(address), 0);
      return (octets) => {
        batch.setPayload(0, octets);
        transmit(batch, batch.count);
      };
    },
    send(parcels) {
      const slotSize = ({ octets }: Parcel): number => VECTOR.size + Math.ceil(octets.length / 8) * 8;
      const octets = parcels.reduce((sum, parcel) => sum + slotSize(parcel), 0);
      const fits = parcels.length <= spare.count && octets <= SPARE.octets;
      const batch = fits ? spare : new Batch(libc, parcels.length, octets);
      let slot = 0;
      for (const [index, parcel] of parcels.entries()) {
        batch.setPayload(slot, parcel.octets);
        batch.setDestination(index, nameOf(parcel.address), slot);
        slot += slotSize(parcel);
      }
      transmit(batch, parcels.length);
    },
  };
}
