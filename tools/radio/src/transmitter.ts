import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { decodeIpPacket } from '@mcptt/mbms';
import { unlessGarbled } from '@mcptt/rtp';
import type { HostPort } from '@mcptt/sip';
import { type Millis, systemClock } from '@mcptt/time';
import { RECEIVE_BUFFER_OCTETS } from './air-socket.js';
import type { Counters } from './control/vocabulary.js';
import { RadioError } from './errors.js';
import { Ether } from './ether/ether.js';
import { Attachments } from './network/attachments.js';
import { Scheduler, type Scheduling } from './network/scheduler.js';
import { Subscribers } from './network/subscribers.js';
import { Traffic } from './network/traffic.js';
import { MAX_UNCOVERED, requireName } from './sidelink-wire.js';
import { type BearerOnAir, decode, encode, newsOf, packetsOf } from './wire.js';

const SWEEP_MS = 5000;

/** The emulator's end of the air: all that lies between the BM-SC and the handsets, and between handsets. */
export class Transmitter {
  readonly ether = new Ether(systemClock);
  readonly #attachments = new Attachments(systemClock, this.ether, (datagram, to) =>
    this.#send([encode(datagram)], [to]),
  );
  readonly #sweeps = setInterval(() => this.#attachments.forgetSilent(), SWEEP_MS).unref();
  readonly #uncovered = new Set<string>();
  readonly #socket: Socket;
  readonly #scheduler: Scheduler;
  readonly #subscribers = new Subscribers(systemClock);
  readonly #traffic = new Traffic();
  #bearers: BearerOnAir[] = [];
  #news = newsOf([]).map(encode);
  #malformed = 0;
  #isClosed = false;

  private constructor(socket: Socket, periodMs: Millis) {
    this.#socket = socket;
    this.#scheduler = new Scheduler(systemClock, periodMs, (all) => this.#send(packetsOf(all).map(encode)));
    socket.on('message', (octets, { address, port }) => this.#receive(octets, { host: address, port }));
    // A packet that cannot be sent is a packet lost.
    socket.on('error', () => undefined);
  }

  static async start({ host, port }: HostPort, periodMs: Millis): Promise<Transmitter> {
    const socket = createSocket({ type: isIPv6(host) ? 'udp6' : 'udp4', recvBufferSize: RECEIVE_BUFFER_OCTETS });
    await once(socket.bind(port, host), 'listening');
    return new Transmitter(socket, periodMs);
  }

  get port(): number {
    return this.#socket.address().port;
  }

  get bearers(): readonly BearerOnAir[] {
    return this.#bearers;
  }

  get counters(): Counters {
    return {
      traffic: this.#traffic.tallies,
      malformed: this.#malformed,
      overflowed: this.#scheduler.overflowed,
      subscribers: this.#subscribers.current.length,
    };
  }

  /** The names of the handsets that are out of the network's coverage. */
  get uncovered(): string[] {
    return [...this.#uncovered];
  }

  /** Also for a handset that is yet to come. */
  setNetworkCoverage(name: string, isCovered: boolean): void {
    requireName(name);
    this.#uncovered.delete(name);
    if (!isCovered && this.#uncovered.size === MAX_UNCOVERED)
      throw new RadioError(`At most ${MAX_UNCOVERED} handsets can be out of coverage.`);
    if (!isCovered) this.#uncovered.add(name);
    this.#send([this.#coverageNews()]);
  }

  setBearers(bearers: readonly BearerOnAir[]): void {
    this.#bearers = bearers.map(({ tmgi, serviceAreas }) => ({ tmgi, serviceAreas }));
    this.#news = newsOf(this.#bearers).map(encode);
    this.#send(this.#news);
  }

  schedule(scheduling: Scheduling): void {
    this.#scheduler.set(scheduling);
  }

  broadcast(bearer: BearerOnAir, ipPacket: Uint8Array): void {
    const packet = unlessGarbled(() => decodeIpPacket(ipPacket));
    if (packet) {
      this.#traffic.count(bearer.tmgi, packet.port, ipPacket.length);
      this.#scheduler.add(bearer, ipPacket);
    } else this.#malformed++;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearInterval(this.#sweeps);
    this.ether.close();
    await once(this.#socket.close(), 'close');
  }

  #receive(octets: Uint8Array, from: HostPort): void {
    // Port 0 cannot be answered.
    const datagram = from.port === 0 ? undefined : unlessGarbled(() => decode(octets));
    if (datagram?.type === 'subscribe' && this.#subscribers.renew(from))
      this.#send([this.#coverageNews(), ...this.#news], [from]);
    if (datagram?.type === 'unsubscribe') this.#subscribers.delete(from);
    if (datagram && 'handset' in datagram) this.#attachments.receive(datagram, from);
  }

  #coverageNews(): Uint8Array {
    return encode({ type: 'uncovered', names: this.uncovered });
  }

  #send(datagrams: Uint8Array[], to = this.#subscribers.current): void {
    if (this.#isClosed) return;
    for (const { host, port } of to) for (const octets of datagrams) this.#socket.send(octets, port, host);
  }
}
