import type { Contender, FloorRights } from '@mcptt/contracts';
import type { FloorPacket, VoiceFormat } from '@mcptt/rtp';
import type { Clock } from '@mcptt/time';
import type { Leg } from './leg.js';
import type { CallLink, CallListener, Drops, Outlet, Transcoder } from './links.js';
import type { Access } from './stopwatch.js';

/** An AMR-WB payload that says "no data" is this short. Some clients send it to keep their NAT open. */
export const KEEP_ALIVE_PAYLOAD_OCTETS = 2;

export interface CallOptions {
  clock: Clock;
  outlet: Outlet;
  transcoder: Transcoder;
  format: VoiceFormat;
  drops: Drops;
  join(listener: CallListener): CallLink;
  onAccess?: ((access: Access, urgency: NonNullable<Contender['urgency']>) => void) | undefined;
}

/** This edge's share of one call, with or without floor control. */
export interface Call {
  readonly id: string;
  /** What its bearers carry. A leg may have another. */
  readonly format: VoiceFormat;
  readonly legs: ReadonlyMap<string, Leg>;
  /** It has left the bus, and takes no more legs. */
  readonly isOver: boolean;
  add(leg: Leg): void;
  remove(leg: Leg): void;
  /** Resolves, to the leg that holds the floor, once the legs just added may talk if they are to. */
  prepare(legs: Leg[]): Promise<string | undefined>;
  /** The leg has connected, or its address has changed. */
  refresh(leg: Leg): void;
  setRights(leg: Leg, rights: FloorRights): void;
  /** Notices may have been lost. */
  resync(): void;
  onVoice(leg: Leg, rtp: Uint8Array, format: VoiceFormat, payloadOctets: number): void;
  onFloorMessage(leg: Leg, packet: FloorPacket): void;
  /** Whether more voice is to be expected: from `leg`, or else from anybody. */
  isSpeaking(leg?: Leg): boolean;
  /** Whether speech is still waiting for this leg. */
  owes(leg: Leg): boolean;
}
