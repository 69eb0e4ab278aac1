import { randomBytes } from 'node:crypto';
import { MultiMap } from '@mcptt/collections';
import { decodeIpPacket } from '@mcptt/mbms';
import { unlessGarbled } from '@mcptt/rtp';
import { systemClock } from '@mcptt/time';
import { type AirSocket, type OpenAirSocket, openNodeSocket } from './air-socket.js';
import { RadioError } from './errors.js';
import { MAX_SIDELINKS, type NamedSidelink } from './ether/ether.js';
import { Radio, type RadioOptions } from './handset/radio.js';
import { Receivers } from './handset/receivers.js';
import { RemoteSidelink } from './handset/remote-sidelink.js';
import { requireName } from './sidelink-wire.js';
import { type BearerOnAir, decode, encode, type News } from './wire.js';

const RENEW_MS = 500;
/** Counted in renewals, not in time, so that a busy process does not take its own pause for silence. */
const MAX_UNANSWERED = 10;
/** A handset draws its address, so that it can keep it when the emulator restarts. Another may have drawn the same. */
const ADDRESS_DRAWS = 3;

/** One socket to the radio emulator, for all the handsets of a process. Only an open sidelink keeps the process alive. */
export class Air {
  readonly #socket: AirSocket;
  readonly #receivers = new Receivers();
  readonly #renewal = setInterval(() => this.#subscribe(), RENEW_MS).unref();
  readonly #named = new MultiMap<string, Radio>();
  /** By address. */
  readonly #sidelinks = new Map<string, RemoteSidelink>();
  #uncovered = new Set<string>();
  #parts: BearerOnAir[][] = [];
  #unanswered = 0;
  #isClosed = false;
  #onReach: ((isInReach: boolean) => void) | undefined;

  private constructor(socket: AirSocket) {
    this.#socket = socket;
  }

  /** @param address `host:port`, as `radio.air` in stack.json */
  static async connect(address: string, open: OpenAirSocket = openNodeSocket): Promise<Air> {
    const socket = await open(parseAddress(address), (octets) => air.#receive(octets)).catch((error: unknown) => {
      const { code = 'no cause given' } = error as NodeJS.ErrnoException;
      throw new RadioError(`The radio emulator at ${address} is out of reach (${code}).`);
    });
    const air: Air = new Air(socket);
    const isInReach = await new Promise((resolve) => {
      air.#onReach = resolve;
      air.#subscribe();
    });
    air.#socket.unref();
    if (isInReach) return air;
    air.close();
    throw new RadioError(`The radio emulator at ${address} does not answer.`);
  }

  /** The bearers that are active now. */
  get bearers(): readonly BearerOnAir[] {
    return this.#receivers.bearers;
  }

  handset(options: RadioOptions = {}): Radio {
    const [radio, { name }] = [new Radio(systemClock, this.#receivers, options), options];
    if (name === undefined) return radio;
    requireName(name);
    this.#named.add(name, radio);
    radio.setNetworkCoverage(!this.#uncovered.has(name));
    return radio;
  }

  /** @param name what the control API knows it by. Without one, that is its address. */
  async sidelink(name?: string): Promise<NamedSidelink> {
    if (name !== undefined) requireName(name);
    for (let draws = 0; draws < ADDRESS_DRAWS; draws++) {
      if (this.#isClosed) throw new RadioError('The connection to the radio emulator has been closed.');
      const address = [10, ...randomBytes(3)].join('.');
      if (this.#sidelinks.has(address)) continue;
      const sidelink = new RemoteSidelink(name ?? address, address, systemClock, (datagram) => {
        if (datagram.type === 'detach') this.#sidelinks.delete(address);
        this.#socket.send(encode(datagram));
      });
      this.#sidelinks.set(address, sidelink);
      const answer = await sidelink.attached;
      if (answer === 'accepted') return sidelink;
      sidelink.close();
      if (answer === 'unanswered') throw new RadioError('The radio emulator does not answer a request for a sidelink.');
    }
    throw new RadioError(`The radio emulator has no room for more than ${MAX_SIDELINKS} sidelinks.`);
  }

  /** Its handsets lose every bearer, and their sidelinks. */
  close(): void {
    if (this.#isClosed) return;
    for (const sidelink of this.#sidelinks.values()) sidelink.close();
    this.#isClosed = true;
    clearInterval(this.#renewal);
    this.#socket.close(encode({ type: 'unsubscribe' }));
    this.#receivers.setBearers([]);
  }

  #subscribe(): void {
    if (this.#unanswered++ === MAX_UNANSWERED) {
      this.#receivers.setBearers([]);
      this.#onReach?.(false);
    }
    this.#socket.send(encode({ type: 'subscribe' }));
  }

  #receive(octets: Uint8Array): void {
    const datagram = this.#isClosed ? undefined : unlessGarbled(() => decode(octets));
    if (datagram?.type === 'news') this.#learn(datagram);
    if (datagram?.type === 'uncovered') this.#uncover(new Set(datagram.names));
    if (datagram && 'handset' in datagram) this.#sidelinks.get(datagram.handset)?.receive(datagram);
    for (const transmission of datagram?.type === 'packets' ? datagram.transmissions : []) {
      const packet = unlessGarbled(() => decodeIpPacket(transmission.ipPacket));
      if (packet && !this.#isClosed) this.#receivers.deliver(transmission, packet);
    }
  }

  /** Only changes count, so what `setNetworkCoverage` has done in this process stands. */
  #uncover(now: Set<string>): void {
    const before = this.#uncovered;
    this.#uncovered = now;
    for (const name of [...before, ...now].filter((each) => before.has(each) !== now.has(each)))
      for (const radio of this.#named.get(name)) radio.setNetworkCoverage(!now.has(name));
  }

  /** If a part is lost, the next renewal brings them all again. */
  #learn({ part, parts, bearers }: News): void {
    if (part === 0) this.#parts = [];
    if (part !== this.#parts.length || this.#parts.push(bearers) !== parts) return;
    this.#unanswered = 0;
    this.#receivers.setBearers(this.#parts.flat());
    this.#onReach?.(true);
  }
}

function parseAddress(address: string): { host: string; port: number } {
  const [, host, port] = /^\[?(.+?)\]?:(\d+)$/.exec(address) ?? [];
  if (!host || !(Number(port) >= 1 && Number(port) <= 65_535))
    throw new RadioError(`The radio emulator must be given as host:port, not "${address}".`);
  return { host, port: Number(port) };
}
