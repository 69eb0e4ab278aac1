import { type Advert, DISCOVERY_PRIORITY, type Neighbour, PORTS, type Station } from '@mcptt/off-network';
import { type Flow, type FlowListener, type HostPort, randomToken } from '@mcptt/sip';
import { type Cancel, Timers } from '@mcptt/time';
import type { MediaSocket, ServerFlow } from '../platform.js';
import { Overhearing } from './overhearing.js';
import { PassingCalls, sipIn } from './passing-calls.js';
import { markOf } from './shared-voice.js';
import { Tunnel, tunnelChannel } from './tunnel.js';
import { decodePacket, encodePacket, isSame, newNonce, type Packet } from './wire.js';

/** The relay has to connect to the server before it answers. */
const OPENING_MS = { every: 40, limit: 1000 };
/** RFC 7600's address for a host that has none. The server sends to where packets come from, as behind any NAT. */
const NO_ADDRESS = '192.0.0.8';

type Receiver = (octets: Uint8Array, from: HostPort) => void;

/** A flow to the server through one relay, and the sockets that go with it. */
export class RelayedFlow implements ServerFlow {
  readonly id = `relay/${randomToken()}`;
  readonly local = { host: NO_ADDRESS, port: PORTS.toNetwork };
  readonly remote: HostPort;
  readonly relay: string;
  /** That of the relay's own flow, since over UDP it is we who repeat. */
  transport: Flow['transport'] = 'tcp';
  /** Whether it has closed without our asking. */
  isLost = false;
  readonly #nonce: Uint8Array;
  readonly #calls: PassingCalls;
  readonly #sockets = new Map<number, Receiver>();
  readonly #timers: Timers<'open' | 'limit'>;
  #overhearing: Overhearing | undefined;
  #leave: Cancel | undefined;
  #tunnel: Tunnel | undefined;
  #onOpened: (isOpen: boolean) => void = () => undefined;
  #isClosed = false;

  constructor(
    private readonly station: Station,
    readonly advert: Advert,
    private readonly listener: FlowListener,
  ) {
    const { radio, profile } = station;
    this.remote = { host: advert.address, port: PORTS.toNetwork };
    this.relay = advert.user;
    this.#nonce = newNonce(radio.random);
    this.#calls = new PassingCalls(radio.clock, profile);
    this.#timers = new Timers(radio.clock);
  }

  /** False if the relay does not answer, or refuses. */
  open(): Promise<boolean> {
    return new Promise((resolve) => {
      this.#onOpened = resolve;
      this.station.discovery.find(this.relay, (neighbour) => this.#ask(neighbour));
    });
  }

  send(octets: Uint8Array): boolean {
    if (!this.#tunnel?.isOpen) return false;
    this.#tunnel.send({ type: 'sip', octets }, this.#calls.note(sipIn(octets), 'handset'));
    return true;
  }

  /** The port exists only in SDP and in the tunnel. Its packets go to where the server's SDP has said. */
  openSocket(port: number, receive: Receiver): MediaSocket {
    this.#sockets.set(port, receive);
    return {
      port,
      send: (octets) => {
        const call = this.#sockets.has(port) ? this.#calls.at(port)?.call : undefined;
        if (call) this.#tunnel?.sendMedia(port, octets, this.#calls.priorityOf(call));
      },
      close: () => void this.#sockets.delete(port),
    };
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#timers.stopAll();
    this.#leave?.();
    this.#overhearing?.close();
    this.#calls.close();
    this.#onOpened(false);
    this.#tunnel?.close();
    if (this.#tunnel) queueMicrotask(() => this.listener.closed(this));
  }

  #ask(neighbour: Neighbour | undefined): void {
    const { station, advert } = this;
    const pairKey = neighbour?.address === advert.address && neighbour.hops === 0 ? neighbour.key : undefined;
    if (!pairKey || this.#isClosed) return this.close();
    const groups = station.profile.groups.filter(({ id }) => advert.groups.includes(id));
    this.#overhearing = new Overhearing(station, advert.address, groups, (port, rtp) => this.#onMedia(port, rtp));
    this.#leave = station.link.listen(tunnelChannel(station), (octets, { address }) => {
      const packet = address === advert.address ? decodePacket(octets) : undefined;
      if (packet) this.#receive(packet, pairKey);
    });
    const request = encodePacket({
      type: 'open',
      nonce: this.#nonce,
      marks: groups.map((group) => markOf(station, group)),
    });
    const send = (): void => station.link.send(tunnelChannel(station, advert.address), request, DISCOVERY_PRIORITY);
    this.#timers.repeat('open', OPENING_MS.every, OPENING_MS.every, send);
    this.#timers.start('limit', OPENING_MS.limit, () => this.close());
    send();
  }

  #receive(packet: Packet, pairKey: Uint8Array): void {
    if (packet.type === 'down') return this.#tunnel?.receive(packet);
    if (this.#tunnel || !('nonce' in packet) || !isSame(packet.nonce, this.#nonce)) return;
    if (packet.type !== 'opened') return this.close();
    const { nonce, relayNonce, transport } = packet;
    this.#timers.stopAll();
    this.transport = transport;
    this.#tunnel = new Tunnel(
      this.station,
      { side: 'handset', address: this.advert.address, pairKey, nonce, relayNonce },
      {
        onSip: (octets) => {
          this.#calls.note(sipIn(octets), 'server');
          this.listener.message(octets, this);
        },
        onMedia: (port, octets) => this.#onMedia(port, octets),
        onFollow: (follow) => this.#overhearing?.follow(follow),
        onClosed: () => {
          this.isLost = !this.#isClosed;
          this.close();
        },
      },
    );
    this.#onOpened(true);
  }

  #onMedia(port: number, octets: Uint8Array): void {
    const server = this.#calls.at(port)?.server;
    if (server) this.#sockets.get(port)?.(octets, server);
  }
}
