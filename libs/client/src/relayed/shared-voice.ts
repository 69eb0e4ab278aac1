// The server sends each listener a copy of a group's voice. The relay multicasts the first copy of each frame, in a
// numbered stream, and takes the others only as word of whom the stream is for, and from which frame on.
import {
  type CallPriority,
  type Channel,
  fromBase64,
  type GroupProfile,
  PORTS,
  type Station,
} from '@mcptt/off-network';
import { payloadIndex, type RtpPacket, type VoiceFormat } from '@mcptt/rtp';
import type { Millis } from '@mcptt/time';
import { encodeShared, MARK_OCTETS } from './wire.js';

/** Both ends remember this many frames, of all groups: 10 s of four. The server lets a listener be 10 s late. */
export const KEPT_FRAMES = 2048;
/** After this silence a talker's voice is a new stream, so that a late listener is given one burst at a time. */
const PAUSE_MS = 500;
/** A follower who has been sent no copy during this many frames is no longer meant to hear the talker. */
const MISSED_FRAMES = 10;
const MAX_STREAMS = 256;

export function sharedChannel(station: Station, group: GroupProfile): Channel {
  return { ...station.channelsOf(group).speech, port: PORTS.toNetwork, kind: 'shared-voice' };
}

/** Equal at two handsets only if their profiles give the group the same key and address. */
export function markOf(station: Station, group: GroupProfile): Uint8Array {
  const text = new TextEncoder().encode(`shared ${group.address}`);
  return station.radio.cryptography.mac(fromBase64(group.key ?? ''), text).subarray(0, MARK_OCTETS);
}

/** One handset in one call. */
export interface Listener {
  /** It has kept the frames that have been multicast since then. */
  readonly since: Millis;
  follow(stream: number, from: number, payloadType: number, priority: CallPriority): void;
}

/** A packet as the server has sent it to one listener. */
export interface Copy {
  group: GroupProfile;
  format: VoiceFormat;
  packet: RtpPacket;
  octets: Uint8Array;
  priority: CallPriority;
}

/** One talker, in one group and format. */
interface Stream {
  id: number;
  length: number;
  lastAt: Millis;
  /** Each with its first frame, and how long the stream was at its latest copy. */
  followers: Map<Listener, { from: number; servedAt: number }>;
}

/** The relay's end. */
export class SharedVoice {
  readonly #streams = new Map<string, Stream>();
  /** The oldest comes first. */
  readonly #frames = new Map<string, { stream: Stream; number: number; at: Millis }>();
  #streamsBegun: number;

  constructor(private readonly station: Station) {
    this.#streamsBegun = Math.floor(station.radio.random() * 2 ** 32);
  }

  /** `spared` if the listener has it from an earlier multicast, and `missed` if it needs a copy of its own. */
  pass(copy: Copy, listener: Listener): 'multicast' | 'spared' | 'missed' {
    const { group, format, packet, priority } = copy;
    const voice = `${packet.ssrc} ${payloadIndex(format)} ${group.id}`;
    const name = `${packet.sequence} ${packet.timestamp} ${voice}`;
    const known = this.#frames.get(name);
    const { stream, number, at } = known ?? this.#number(name, voice);
    const follower = stream.followers.get(listener);
    if (known && (at < listener.since || number < (follower?.from ?? 0))) return 'missed';
    stream.followers.set(listener, { from: follower?.from ?? number, servedAt: stream.length });
    if (!follower) listener.follow(stream.id, number, packet.payloadType, priority);
    if (known) return 'spared';
    const octets = encodeShared({ stream: stream.id, number, rtp: copy.octets });
    this.station.link.send(sharedChannel(this.station, group), octets, priority);
    return 'multicast';
  }

  #number(name: string, voice: string): { stream: Stream; number: number; at: Millis } {
    const at = this.station.radio.clock.now();
    let stream = this.#streams.get(voice);
    if (!stream || at - stream.lastAt > PAUSE_MS || hasLostFollower(stream)) {
      stream = { id: this.#streamsBegun++ >>> 0, length: 0, lastAt: at, followers: new Map() };
      keep(this.#streams, voice, stream, MAX_STREAMS);
    }
    stream.lastAt = at;
    const frame = { stream, number: stream.length++, at };
    keep(this.#frames, name, frame, KEPT_FRAMES);
    return frame;
  }
}

function hasLostFollower({ followers, length }: Stream): boolean {
  for (const { servedAt } of followers.values()) if (length - servedAt > MISSED_FRAMES) return true;
  return false;
}

/** Sets an entry as the newest, and drops the oldest of too many. */
export function keep<Key, Value>(map: Map<Key, Value>, key: Key, value: Value, limit: number): void {
  map.delete(key);
  map.set(key, value);
  for (const oldest of map.keys()) {
    if (map.size <= limit) return;
    map.delete(oldest);
  }
}
