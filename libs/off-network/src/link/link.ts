import type { HostPort } from '@mcptt/sip';
import type { Cancel, Clock } from '@mcptt/time';
import { type Cryptography, fromBase64 } from '../cryptography.js';
import type { CallPriority } from '../priority.js';
import type { Profile } from '../profile.js';
import type { Sidelink } from '../sidelink.js';
import { Cipher } from './cipher.js';
import { decodeEnvelope, encodeEnvelope, type Envelope } from './envelope.js';
import { PORTS } from './ports.js';
import { isEncrypted, type PacketKind, seal, stampOf, unseal } from './seal.js';
import { Sightings } from './sightings.js';

export type { PacketKind };

/** Larger than any that we send, even in an envelope. */
export const MAX_PACKET_OCTETS = 4096;

/** All that a handset needs off the network, from where it runs. */
export interface Radio {
  clock: Clock;
  sidelink: Sidelink;
  cryptography: Cryptography;
  /** From 0 to 1. */
  random: () => number;
}

/** A destination, and what is sent there. */
export interface Channel extends HostPort {
  kind: PacketKind;
  /** The key that we share with this address: the sender's, or the receiver's. It is not asked without keys. */
  keyFor(peer: string): Uint8Array | undefined;
}

export interface Origin {
  address: string;
  /** How many relays the packet has passed. */
  hops: number;
}

type Receiver = (octets: Uint8Array, origin: Origin) => void;

/** Why packets have been dropped. A `duplicate` is a second copy, or a replay. */
export type Drop = 'forged' | 'stale' | 'duplicate' | 'malformed' | 'unknown-relay';

const nameOf = ({ host, port }: HostPort): string => `${host}:${port}`;

const UNREAD: Receiver = () => undefined;

/**
 * The sidelink as calls want it: each packet is proven, and comes once, whether directly or through relays. Speech and
 * floor control are encrypted.
 */
export class Link {
  readonly drops: Record<Drop, number> = { forged: 0, stale: 0, duplicate: 0, malformed: 0, 'unknown-relay': 0 };
  /** Undefined without keys. */
  readonly commonKey: Uint8Array | undefined;
  /** Whether a relay at this address has shown its certificate. */
  isRelay: (address: string) => boolean = () => false;
  /** Given each proven packet that a relay might carry further. */
  onPassing: ((envelope: Envelope) => void) | undefined;

  readonly #channels = new Map<string, { channel: Channel; receivers: Set<Receiver>; leave: Cancel }>();
  readonly #sightings: Sightings;
  readonly #cipher: Cipher;
  readonly #envelopes: Channel;
  readonly #sender: number;
  #counter = 0;

  constructor(
    private readonly radio: Radio,
    private readonly profile: Profile,
  ) {
    this.commonKey = profile.keys && fromBase64(profile.keys.common);
    this.#sender = Math.floor(radio.random() * 2 ** 32);
    this.#sightings = new Sightings(radio.clock, profile.link.clockError);
    this.#cipher = new Cipher(radio.cryptography);
    this.#envelopes = this.commonChannel(PORTS.envelopes);
    if (this.commonKey) this.listen(this.#envelopes, (octets, { address }) => this.#open(octets, address));
  }

  get address(): string {
    return this.radio.sidelink.address;
  }

  /** One that every handset of the system shares. */
  commonChannel(port: number): Channel {
    return { host: this.profile.link.address, port, kind: 'ours', keyFor: () => this.commonKey };
  }

  /** Without a receiver, its packets go only to `onPassing`, and are not decrypted. */
  listen(channel: Channel, receive: Receiver = UNREAD): Cancel {
    const name = nameOf(channel);
    const entry = this.#channels.get(name) ?? {
      channel,
      receivers: new Set(),
      leave: this.radio.sidelink.listen(channel, (octets, address) => {
        if (address !== this.address) this.#receive(channel, octets, { address, hops: 0 });
      }),
    };
    this.#channels.set(name, entry);
    entry.receivers.add(receive);
    return () => {
      if (!entry.receivers.delete(receive) || entry.receivers.size > 0) return;
      this.#channels.delete(name);
      entry.leave();
    };
  }

  /** Relays repeat their groups' packets unasked. Any other reaches them only `throughRelays`, and then only them. */
  send(channel: Channel, octets: Uint8Array, priority: CallPriority, { throughRelays = false } = {}): void {
    const { clock, cryptography, sidelink } = this.radio;
    const to = { host: channel.host, port: channel.port };
    if (!this.commonKey) return sidelink.send({ to, octets, priority });
    const key = channel.keyFor(channel.host);
    if (!key) return;
    const stamp = { sender: this.#sender, counter: this.#counter++, seconds: Math.round(clock.now() / 1000), priority };
    const packet = seal(this.#cipher.encrypt(channel, key, octets), stamp, {
      cryptography,
      key,
      kind: channel.kind,
      to,
    });
    if (throughRelays) this.sendEnvelope({ hops: 0, origin: this.address, to, packet }, priority);
    else sidelink.send({ to, octets: packet, priority });
  }

  sendEnvelope(envelope: Envelope, priority: CallPriority): void {
    this.send(this.#envelopes, encodeEnvelope(envelope), priority);
  }

  close(): void {
    for (const { leave, receivers } of this.#channels.values()) {
      receivers.clear();
      leave();
    }
    this.#channels.clear();
  }

  #receive(channel: Channel, packet: Uint8Array, origin: Origin): void {
    if (packet.length > MAX_PACKET_OCTETS) return this.#drop('malformed');
    if (!this.commonKey && isEncrypted(packet)) return;
    const key = this.commonKey && channel.keyFor(origin.address);
    const proven = this.commonKey ? this.#prove(channel, key, packet) : packet;
    if (!proven) return;
    // A packet for one handset has arrived, and what is common goes further only in an envelope.
    if (origin.hops === 0 && ![this.address, this.profile.link.address].includes(channel.host))
      this.onPassing?.({ hops: 0, origin: origin.address, to: { host: channel.host, port: channel.port }, packet });
    const receivers = [...(this.#channels.get(nameOf(channel))?.receivers ?? [])].filter((each) => each !== UNREAD);
    if (receivers.length === 0) return;
    const octets = key ? this.#cipher.decrypt(channel.kind, key, proven) : proven;
    if (!octets) return this.#drop('malformed');
    for (const receive of receivers) receive(octets, origin);
  }

  #prove(channel: Channel, key: Uint8Array | undefined, packet: Uint8Array): Uint8Array | undefined {
    const stamp = stampOf(packet);
    const octets =
      stamp && key && unseal(packet, { ...channel, cryptography: this.radio.cryptography, key, to: channel });
    const sighting = octets && (stamp.sender === this.#sender ? 'seen' : this.#sightings.note(stamp));
    if (sighting === 'new') return octets;
    this.#drop(sighting === 'seen' ? 'duplicate' : (sighting ?? 'forged'));
    return undefined;
  }

  #open(octets: Uint8Array, from: string): void {
    const envelope = decodeEnvelope(octets);
    const { address: common, hopLimit } = this.profile.link;
    if (!envelope || envelope.hops > hopLimit) return this.#drop('malformed');
    const { hops, origin, to, packet } = envelope;
    if (hops === 0 ? origin !== from : !this.isRelay(from)) return this.#drop('unknown-relay');
    // Of the common channels only discovery is relayed, so envelopes do not nest.
    if (to.host === common && to.port !== PORTS.discovery) return this.#drop('malformed');
    if (origin === this.address) return;
    if (to.host !== this.address) this.onPassing?.(envelope);
    const channel = this.#channels.get(nameOf(to))?.channel;
    if (channel && hops > 0) this.#receive(channel, packet, { address: origin, hops });
  }

  #drop(why: Drop): void {
    this.drops[why]++;
  }
}
