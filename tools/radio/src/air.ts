import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { decodeIpPacket } from '@mcptt/mbms';
import { systemClock } from '@mcptt/time';
import { RadioError } from './errors.js';
import { Radio, type RadioOptions } from './handset/radio.js';
import { Receivers } from './handset/receivers.js';
import { type BearerOnAir, decode, encode, type News, unlessMalformed } from './wire.js';

const RENEW_MS = 500;
/** Counted in renewals, not in time, so that a busy process does not take its own pause for silence. */
const MAX_UNANSWERED = 10;
/** A scheduling period's packets come all at once. The kernel may grant less. */
const RECEIVE_BUFFER_OCTETS = 4 << 20;

/** One socket to the radio emulator, for all the handsets of a process. It does not keep the process alive. */
export class Air {
  readonly #socket: Socket;
  readonly #receivers = new Receivers();
  readonly #renewal = setInterval(() => this.#subscribe(), RENEW_MS).unref();
  #parts: BearerOnAir[][] = [];
  #unanswered = 0;
  #isClosed = false;
  #onReach: ((isInReach: boolean) => void) | undefined;

  private constructor(socket: Socket) {
    this.#socket = socket;
    socket.on('message', (octets) => this.#receive(octets));
    // While the emulator is away, each renewal is refused.
    socket.on('error', () => undefined);
  }

  /** @param address `host:port`, as `radio.air` in stack.json */
  static async connect(address: string): Promise<Air> {
    const air = new Air(await socketTo(address));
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
    return new Radio(systemClock, this.#receivers, options);
  }

  /** Its handsets lose every bearer. */
  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    clearInterval(this.#renewal);
    this.#socket.send(encode({ type: 'unsubscribe' }), () => this.#socket.close());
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
    const datagram = this.#isClosed ? undefined : unlessMalformed(() => decode(octets));
    if (datagram?.type === 'news') this.#learn(datagram);
    if (datagram?.type !== 'packet') return;
    const packet = unlessMalformed(() => decodeIpPacket(datagram.ipPacket));
    if (packet) this.#receivers.deliver(datagram, packet);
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

async function socketTo(address: string): Promise<Socket> {
  const [, host, port] = /^\[?(.+?)\]?:(\d+)$/.exec(address) ?? [];
  if (!host || !(Number(port) >= 1 && Number(port) <= 65_535))
    throw new RadioError(`The radio emulator must be given as host:port, not "${address}".`);
  const socket = createSocket({ type: isIPv6(host) ? 'udp6' : 'udp4', recvBufferSize: RECEIVE_BUFFER_OCTETS });
  try {
    socket.connect(Number(port), host);
    await once(socket, 'connect');
    return socket;
  } catch (error) {
    socket.close();
    const { code = 'no cause given' } = error as NodeJS.ErrnoException;
    throw new RadioError(`The radio emulator at ${address} is out of reach (${code}).`);
  }
}
