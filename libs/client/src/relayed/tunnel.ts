import { type CallPriority, type Channel, LEVELS, PORTS, type Station } from '@mcptt/off-network';
import { isRtcp, joined, ofU32 } from '@mcptt/rtp';
import { Timers } from '@mcptt/time';
import { Courier } from './courier.js';
import { decodeMessage, decodeUnit, encodeMessage, encodePacket, encodeUnit, type Message } from './wire.js';
import type { Packet, Unit } from './wire.js';

/**
 * The handset asks often once an acknowledgement is overdue, so that heavy loss is not taken for a relay that has gone.
 * It counts questions and not time, so a pause of its own is not either.
 */
const PROBE = { afterMs: 400, everyMs: 50, times: 16 };
/** After this, the relay gives a handset up. */
const SILENCE_MS = 5000;
/** The few small packets that keep a tunnel up. Every call in it would be lost with them. */
const UPKEEP: CallPriority = { level: LEVELS, mayPreempt: true, preemptable: false };
const LAST_COUNTER = 2 ** 32 - 1;
export const MAX_MEDIA_OCTETS = 1500;

export interface TunnelEnds {
  side: 'handset' | 'relay';
  /** The other's address on the sidelink. */
  address: string;
  pairKey: Uint8Array;
  nonce: Uint8Array;
  relayNonce: Uint8Array;
}

export interface TunnelListener {
  onSip(octets: Uint8Array): void;
  onMedia(port: number, octets: Uint8Array): void;
  onFollow?(follow: Extract<Message, { type: 'follow' }>): void;
  /** Told once, whoever has closed it. */
  onClosed(): void;
}

/** To that address, or at our own, from anybody with whom we have a key. */
export function tunnelChannel(station: Station, address = station.link.address): Channel {
  return station.unicast(address, PORTS.toNetwork, 'ours');
}

/** One end of the encrypted link between a handset and its relay. Voice may be lost, and nothing else. */
export class Tunnel {
  readonly #key: Uint8Array;
  readonly #channel: Channel;
  readonly #courier: Courier;
  readonly #timers: Timers<'silence'>;
  #counter = 0;
  #isOpen = true;

  constructor(
    private readonly station: Station,
    private readonly ends: TunnelEnds,
    private readonly listener: TunnelListener,
  ) {
    const { clock, cryptography } = station.radio;
    this.#key = cryptography.mac(ends.pairKey, new TextEncoder().encode('tunnel'), ends.nonce, ends.relayNonce);
    this.#channel = tunnelChannel(station, ends.address);
    this.#timers = new Timers(clock);
    this.#courier = new Courier(clock, {
      send: (unit, priority) => this.#send(unit, priority),
      deliver: (octets) => this.#deliver(decodeMessage(octets)),
      onOverflow: () => this.close(),
    });
    this.#noteLife();
  }

  get isOpen(): boolean {
    return this.#isOpen;
  }

  send(message: Message, priority: CallPriority): void {
    if (this.#isOpen) this.#courier.send(encodeMessage(message), priority);
  }

  /** Floor messages are repeated here, which is quicker than their own timers, and so are keep-alives. */
  sendMedia(port: number, octets: Uint8Array, priority: CallPriority): void {
    if (octets.length > MAX_MEDIA_OCTETS) return;
    if (isRtcp(octets)) this.send({ type: 'control', port, octets }, priority);
    else this.#send({ type: 'voice', port, octets }, priority);
  }

  /** The link has dropped any copy or replay already. */
  receive({ type, counter, encrypted }: Extract<Packet, { type: 'up' | 'down' }>): void {
    if (!this.#isOpen || type === this.#outward) return;
    const octets = this.station.radio.cryptography.decrypt(this.#key, nonceFor(type, counter), encrypted);
    const unit = octets && decodeUnit(octets);
    if (!unit) return;
    if (unit.type === 'ack' || this.ends.side === 'relay') this.#noteLife();
    if (unit.type === 'segment') this.#courier.onSegment(unit);
    else if (unit.type === 'ack') this.#courier.onAck(unit);
    else if (unit.type === 'voice') this.listener.onMedia(unit.port, unit.octets);
    else if (unit.type === 'probe') this.#courier.acknowledge(UPKEEP);
    else this.#end();
  }

  close(): void {
    // Nobody is left to repeat it. If both are lost, the other end finds out by the silence.
    for (let times = 2; times > 0; times--) this.#send({ type: 'close' }, UPKEEP);
    this.#end();
  }

  get #outward(): 'up' | 'down' {
    return this.ends.side === 'handset' ? 'up' : 'down';
  }

  #send(unit: Unit, priority: CallPriority): void {
    if (this.#counter > LAST_COUNTER) this.#end();
    if (!this.#isOpen) return;
    const [type, counter] = [this.#outward, this.#counter++];
    const encrypted = this.station.radio.cryptography.encrypt(this.#key, nonceFor(type, counter), encodeUnit(unit));
    this.station.link.send(this.#channel, encodePacket({ type, counter, encrypted }), priority);
  }

  #deliver(message: Message | undefined): void {
    if (message?.type === 'sip') this.listener.onSip(message.octets);
    else if (message?.type === 'control') this.listener.onMedia(message.port, message.octets);
    else if (message) this.listener.onFollow?.(message);
  }

  #noteLife(): void {
    if (this.ends.side === 'handset') this.#probeAfter(PROBE.afterMs, PROBE.times);
    else this.#timers.start('silence', SILENCE_MS, () => this.close());
  }

  #probeAfter(delay: number, left: number): void {
    this.#timers.start('silence', delay, () => {
      if (left === 0) return this.close();
      this.#probeAfter(PROBE.everyMs, left - 1);
      this.#send({ type: 'probe' }, UPKEEP);
    });
  }

  #end(): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    this.#timers.stopAll();
    this.#courier.stop();
    this.listener.onClosed();
  }
}

function nonceFor(direction: 'up' | 'down', counter: number): Uint8Array {
  return joined([direction === 'up' ? 4 : 5], new Uint8Array(7), ofU32(counter));
}
