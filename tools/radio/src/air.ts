import { decodeIpPacket } from '@mcptt/mbms';
import { systemClock } from '@mcptt/time';
import { type AirSocket, type OpenAirSocket, openNodeSocket } from './air-socket.js';
import { RadioError } from './errors.js';
import { Radio, type RadioOptions } from './handset/radio.js';
import { Receivers } from './handset/receivers.js';
import { type BearerOnAir, decode, encode, type News, unlessMalformed } from './wire.js';

const RENEW_MS = 500;
/** Counted in renewals, not in time, so that a busy process does not take its own pause for silence. */
const MAX_UNANSWERED = 10;

/** One socket to the radio emulator, for all the handsets of a process. It does not keep the process alive. */
export class Air {
  readonly #socket: AirSocket;
  readonly #receivers = new Receivers();
  readonly #renewal = setInterval(() => this.#subscribe(), RENEW_MS).unref();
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
    return new Radio(systemClock, this.#receivers, options);
  }

  /** Its handsets lose every bearer. */
  close(): void {
    if (this.#isClosed) return;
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
    const datagram = this.#isClosed ? undefined : unlessMalformed(() => decode(octets));
    if (datagram?.type === 'news') this.#learn(datagram);
    for (const transmission of datagram?.type === 'packets' ? datagram.transmissions : []) {
      const packet = unlessMalformed(() => decodeIpPacket(transmission.ipPacket));
      if (packet && !this.#isClosed) this.#receivers.deliver(transmission, packet);
    }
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
