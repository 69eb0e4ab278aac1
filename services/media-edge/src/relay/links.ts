// What the relay needs from the world around it.
import type { FloorInput, FloorNotice, VoiceFrame } from '@mcptt/contracts';
import type { Codec, FloorMessage, VoiceFormat } from '@mcptt/rtp';

export type Channel = 'speech' | 'floor';

export interface Address {
  host: string;
  port: number;
}

/** A lane is one pair of our fixed ports. Having a few lets us tell apart legs whose packets look alike. */
export interface Destination {
  lane: number;
  address: Address;
}

export interface Datagram extends Destination {
  channel: Channel;
  octets: Uint8Array;
  /** It came as SRTCP, under the key of the leg that it names. */
  isAuthentic?: true;
}

/** The way to handsets. */
export interface Outlet {
  /** Prepares to send one RTP packet after another to the same listeners. */
  fanOut(listeners: readonly (Destination & { payloadType: number })[]): (rtp: Uint8Array) => void;
  send(datagrams: readonly Datagram[]): void;
}

/** The way to the arbiter and the other edges of one call. */
export interface CallLink {
  publish(frame: VoiceFrame): void;
  /** Whether a gateway may be putting the call on a bearer. */
  isBroadcast(): boolean;
  /** To the gateways, which cannot use a frame that was published in another format than the call's. */
  broadcast(frame: VoiceFrame): void;
  /** Never rejects. By the time that it resolves, the arbiter's view has come as a notice, if it could be had. */
  submit(input: FloorInput): Promise<void>;
  leave(): void;
}

export interface CallListener {
  onFrame(frame: VoiceFrame): void;
  onNotice(notice: FloorNotice): void;
}

/** Takes what a leg would be sent, for a handset that could make nothing of it. */
export interface StandIn {
  /** Whether its present request for the floor may wait. */
  readonly mayQueue: boolean;
  hear(rtp: Uint8Array): void;
  tell(message: FloorMessage): void;
}

export interface Conversion {
  /** Stands for the codecs' memory. Conversions with the same one are of one packet after another. */
  stream: object;
  from: VoiceFormat;
  /** AMR-WB comes out bandwidth-efficient. */
  to: Codec;
  rtp: Uint8Array;
}

/** The way to the codecs, which run elsewhere. */
export interface Transcoder {
  /** `done` is always called, with no packet if the work had to be given up. Those of one stream come in order. */
  convert(conversion: Conversion, done: (packets: Uint8Array[]) => void): void;
  /** There will soon be work. */
  warmUp(): void;
}

export type DropCause =
  | 'malformed'
  | 'not-authentic'
  | 'unknown-source'
  | 'no-floor'
  | 'stale-burst'
  | 'listener-too-late'
  | 'too-many-messages';
export type Drops = Record<DropCause, number>;

/** How much the edge has read. While this rises fast, more is waiting in the sockets. */
export interface Intake {
  speechPackets: number;
}
