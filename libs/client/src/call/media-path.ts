import {
  decodeFloor,
  decodeRtp,
  encodeFloor,
  encodeKeepAlive,
  encodeRtp,
  FloorCipher,
  type FloorMessage,
  isRtcp,
  unlessGarbled,
  MCPC,
  type RtpPacket,
  type SessionControlMessage,
  u32,
} from '@mcptt/rtp';
import type { MediaSession } from '@mcptt/signalling';
import type { HostPort } from '@mcptt/sip';
import { Timers } from '@mcptt/time';
import type { MediaSocket, Platform } from '../platform.js';

type Channel = 'speech' | 'floor';

/** Quick at first, since behind a NAT nothing reaches us until one has got through to each port. */
const KEEP_ALIVE_MS = { first: 40, longest: 15_000 };
/** Packets that may wait for the SDP answer that they have overtaken. */
const MAX_EARLY_PACKETS = 256;
const FORMER_EDGE_MS = 1000;

export interface MediaListener {
  onFloorMessage(message: FloorMessage): void;
  onRtp(packet: RtpPacket): void;
}

/** What a call needs of its sockets. */
export type CallMedia = Pick<MediaPath, 'listen' | 'sendFloor' | 'sendRtp' | 'close'>;
export type LegMedia = CallMedia & Pick<MediaPath, 'aim' | 'ssrc'>;

function randomSsrc(): number {
  return 1 + Math.floor(Math.random() * (2 ** 32 - 1));
}

/** The two sockets of a call. They take packets from the server's ports alone, and keep a NAT open for them. */
export class MediaPath {
  /** Set if the sockets are those of a pre-established session. */
  onSessionControl: ((message: SessionControlMessage) => void) | undefined;
  #sockets: Partial<Record<Channel, MediaSocket>> = {};
  #host = '';
  #isClosed = false;
  readonly #timers: Timers<Channel | 'early' | 'former'>;
  /** The channels on which nothing has come from the server yet. */
  readonly #unheard = new Set<Channel>();
  readonly #ssrc = randomSsrc();
  readonly #floorSsrc = randomSsrc();
  #server: MediaSession | undefined;
  /** In an encrypted call. Each media edge, and each new dialog, brings another key. */
  #cipher: FloorCipher | undefined;
  /** The speech port of the edge that we have just left. The new one may lack what that had sent already. */
  #former: HostPort | undefined;
  #listener: MediaListener | undefined;
  #early: [Channel, Uint8Array, HostPort][] | undefined = [];

  private constructor(private readonly platform: Pick<Platform, 'clock' | 'network'>) {
    this.#timers = new Timers(platform.clock);
  }

  static async open(platform: Pick<Platform, 'clock' | 'network'>, host: string): Promise<MediaPath> {
    const path = new MediaPath(platform);
    await path.bind(host);
    return path;
  }

  /** Takes new sockets in place of any that it has. The server has to be told, and `aim` called again. */
  async bind(host: string): Promise<void> {
    let sockets: Partial<Record<Channel, MediaSocket>> = {};
    try {
      for (const channel of ['speech', 'floor'] as const) {
        sockets[channel] = await this.platform.network.openSocket(host, (octets, from) =>
          this.#receive(channel, octets, from),
        );
      }
      this.#timers.stop('speech', 'floor');
      if (!this.#isClosed) [this.#sockets, sockets, this.#host] = [sockets, this.#sockets, host];
    } finally {
      for (const socket of Object.values(sockets)) socket.close();
    }
  }

  get local(): Record<Channel, HostPort> & { ssrc: number; floorSsrc: number } {
    const at = (channel: Channel): HostPort => ({ host: this.#host, port: this.#sockets[channel]?.port ?? 0 });
    return { speech: at('speech'), floor: at('floor'), ssrc: this.#ssrc, floorSsrc: this.#floorSsrc };
  }

  /** Of our voice. */
  get ssrc(): number {
    return this.#server?.floor?.talkerSsrc ?? this.#ssrc;
  }

  /** The server's `mc_floor_ssrc` is known to us alone, so a packet that bears it proves where we are. */
  get #headerSsrc(): number {
    return this.#server?.floor?.floorSsrc ?? this.#ssrc;
  }

  aim(server: MediaSession): void {
    if (this.#isClosed) return;
    this.#former = this.#server?.speech;
    if (this.#former) this.#timers.start('former', FORMER_EDGE_MS, () => (this.#former = undefined));
    this.#server = server;
    const key = server.floor?.key;
    if (key && key.key !== this.#cipher?.key.key) this.#cipher = new FloorCipher(key, 'client');
    for (const channel of ['floor', 'speech'] as const) {
      this.#unheard.add(channel);
      this.#keepAlive(channel);
      this.#keepAliveAfter(channel, KEEP_ALIVE_MS.first);
    }
  }

  /** Nothing is passed on in this turn, so that an app can add its listeners to the new call first. */
  listen(listener: MediaListener): void {
    this.#listener = listener;
    this.#timers.start('early', 0, () => {
      const early = this.#early ?? [];
      this.#early = undefined;
      for (const packet of early) if (this.#isFromServer(packet[0], packet[2])) this.#pass(packet[0], packet[1]);
    });
  }

  /** Keeps what comes from now on for the next listener. */
  hold(): void {
    this.#timers.stop('early');
    this.#listener = undefined;
    this.#early = [];
  }

  /** The sockets for one call of a pre-established session. They stay open after it, and deaf to it once the next has them. */
  lend(): LegMedia {
    let own: MediaListener | undefined;
    const isCurrent = (): boolean => this.#listener === own;
    return {
      ssrc: this.ssrc,
      aim: () => undefined,
      listen: (listener) => this.listen((own = listener)),
      sendFloor: (message) => (isCurrent() ? this.sendFloor(message) : undefined),
      sendRtp: (packet) => (isCurrent() ? this.sendRtp(packet) : undefined),
      close: () => {
        if (isCurrent()) this.#listener = this.#early = undefined;
      },
    };
  }

  sendSessionControl(message: SessionControlMessage): void {
    this.#send('floor', MCPC.encode({ ...message, ssrc: this.#headerSsrc }));
  }

  sendFloor(message: FloorMessage): void {
    this.#sendRtcp('floor', encodeFloor({ ...message, ssrc: this.#headerSsrc }));
  }

  sendRtp(packet: Omit<RtpPacket, 'ssrc'>): void {
    this.#send('speech', encodeRtp({ ...packet, ssrc: this.ssrc }));
  }

  close(): void {
    this.#isClosed = true;
    this.#timers.stopAll();
    this.#server = this.#former = this.#listener = undefined;
    for (const socket of Object.values(this.#sockets)) socket.close();
  }

  #keepAlive(channel: Channel): void {
    this.#sendRtcp(channel, encodeKeepAlive(this.#headerSsrc));
  }

  #keepAliveAfter(channel: Channel, delay: number): void {
    this.#timers.repeat(channel, delay, KEEP_ALIVE_MS.longest, () => this.#keepAlive(channel));
  }

  #sendRtcp(channel: Channel, rtcp: Uint8Array): void {
    this.#send(channel, this.#cipher?.protect(rtcp) ?? rtcp);
  }

  #send(channel: Channel, octets: Uint8Array): void {
    const to = this.#server?.[channel];
    if (to) this.#sockets[channel]?.send(octets, to);
  }

  #receive(channel: Channel, octets: Uint8Array, from: HostPort): void {
    const isFromServer = this.#isFromServer(channel, from);
    if (isFromServer && channel === 'floor' && this.onSessionControl)
      unlessGarbled(() => MCPC.decode(octets))?.forEach(this.onSessionControl);
    if (!this.#early && isFromServer) return this.#pass(channel, octets);
    if (!this.#early) return channel === 'speech' && isAt(from, this.#former) ? this.#play(octets) : undefined;
    if (this.#early.length < MAX_EARLY_PACKETS) this.#early.push([channel, octets, from]);
  }

  #isFromServer(channel: Channel, from: HostPort): boolean {
    return isAt(from, this.#server?.[channel]);
  }

  #pass(channel: Channel, octets: Uint8Array): void {
    if (this.#unheard.delete(channel)) this.#keepAliveAfter(channel, KEEP_ALIVE_MS.longest);
    if (channel === 'speech') return this.#play(octets);
    // Our own messages are under the same key, and could be sent back to us.
    const rtcp = !this.#cipher ? octets : u32(octets, 4) === this.#headerSsrc ? undefined : this.#cipher.open(octets);
    for (const message of (rtcp && unlessGarbled(() => decodeFloor(rtcp))) ?? [])
      this.#listener?.onFloorMessage(message);
  }

  #play(octets: Uint8Array): void {
    const packet = isRtcp(octets) ? undefined : unlessGarbled(() => decodeRtp(octets));
    if (packet) this.#listener?.onRtp(packet);
  }
}

function isAt({ host, port }: HostPort, place: HostPort | undefined): boolean {
  return host === place?.host && port === place.port;
}
