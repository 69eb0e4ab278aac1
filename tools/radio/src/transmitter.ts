import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { decodeIpPacket } from '@mcptt/mbms';
import type { HostPort } from '@mcptt/sip';
import { type Millis, systemClock } from '@mcptt/time';
import type { Counters } from './control/vocabulary.js';
import { Scheduler, type Scheduling } from './network/scheduler.js';
import { Subscribers } from './network/subscribers.js';
import { Traffic } from './network/traffic.js';
import { type BearerOnAir, decode, encode, newsOf, packetsOf, unlessMalformed } from './wire.js';

/** The emulator's end of the air: all that lies between the BM-SC and the handsets. */
export class Transmitter {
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
    const socket = createSocket(isIPv6(host) ? 'udp6' : 'udp4');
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

  setBearers(bearers: readonly BearerOnAir[]): void {
    this.#bearers = bearers.map(({ tmgi, serviceAreas }) => ({ tmgi, serviceAreas }));
    this.#news = newsOf(this.#bearers).map(encode);
    this.#send(this.#news);
  }

  schedule(scheduling: Scheduling): void {
    this.#scheduler.set(scheduling);
  }

  broadcast(bearer: BearerOnAir, ipPacket: Uint8Array): void {
    const packet = unlessMalformed(() => decodeIpPacket(ipPacket));
    if (packet) {
      this.#traffic.count(bearer.tmgi, packet.port, ipPacket.length);
      this.#scheduler.add(bearer, ipPacket);
    } else this.#malformed++;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await once(this.#socket.close(), 'close');
  }

  #receive(octets: Uint8Array, from: HostPort): void {
    // Port 0 cannot be answered.
    const type = from.port === 0 ? undefined : unlessMalformed(() => decode(octets))?.type;
    if (type === 'subscribe' && this.#subscribers.renew(from)) this.#send(this.#news, [from]);
    if (type === 'unsubscribe') this.#subscribers.delete(from);
  }

  #send(datagrams: Uint8Array[], to = this.#subscribers.current): void {
    if (this.#isClosed) return;
    for (const { host, port } of to) for (const octets of datagrams) this.#socket.send(octets, port, host);
  }
}
