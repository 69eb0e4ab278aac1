import { type Channel, type GroupProfile, type Media, readMedia, writeMedia } from '@mcptt/off-network';
import { USUAL_FORMAT } from '@mcptt/rtp';
import type { Cancel, Millis } from '@mcptt/time';
import type { Context } from './context.js';
import { type MediaKind, Session, type SessionTerms } from './session.js';

/** Speech that has come before we knew of its call is still played, if it is no older than this. */
const EARLY = { ms: 500, packets: 64 };
const KINDS = ['speech', 'floor'] as const;

/** The two ports of a group's call, or of its broadcast. They are heard also while we are in none. */
export class GroupMedia {
  /** Of a call that we start. */
  readonly sdp: string;
  #session: Session | undefined;
  #early: { kind: MediaKind; octets: Uint8Array; at: Millis }[] = [];
  #leave: Cancel[] = [];

  /** @param onStray is told of packets that belong to no call of ours */
  constructor(
    private readonly context: Context,
    private readonly group: GroupProfile,
    private readonly usual: Record<MediaKind, Channel>,
    private readonly onStray?: () => void,
  ) {
    const { address: host, codec, queueing } = group;
    const ports = { speechPort: usual.speech.port, floorPort: usual.floor.port };
    const terms = { formats: [USUAL_FORMAT[codec]], queueing, isEncrypted: this.#isEncrypted };
    this.sdp = writeMedia(context.station.link.address, { host, ...ports, ...terms });
    this.#listen(usual);
  }

  get session(): Session | undefined {
    return this.#session;
  }

  /** Undefined for an SDP that would send our voice anywhere but to the group, or that differs on encryption. */
  read(sdp: string): Media | undefined {
    const media = readMedia(sdp);
    return media?.host === this.group.address && media.isEncrypted === this.#isEncrypted ? media : undefined;
  }

  begin(sdp: string, terms: Omit<SessionTerms, 'format' | 'channels' | 'priority'>): Session {
    const { group, usual } = this;
    const { speechPort = usual.speech.port, floorPort = usual.floor.port, formats = [] } = this.read(sdp) ?? {};
    const channels = { speech: { ...usual.speech, port: speechPort }, floor: { ...usual.floor, port: floorPort } };
    const [format = USUAL_FORMAT[group.codec]] = formats;
    const session = (this.#session = new Session(this.context, {
      ...terms,
      format,
      channels,
      priority: group.priority,
    }));
    const since = this.context.clock.now() - EARLY.ms;
    for (const { kind, octets, at } of this.#early.splice(0)) if (at > since) session.receive(kind, octets);
    this.#listen(channels);
    return session;
  }

  end(cause: Parameters<Session['end']>[0]): void {
    this.#session?.end(cause);
    this.#session = undefined;
    this.#listen(this.usual);
  }

  close(): void {
    for (const leave of this.#leave.splice(0)) leave();
  }

  get #isEncrypted(): boolean {
    return this.context.profile.keys !== undefined;
  }

  /** The new before the old, so that a port which stays is never closed. */
  #listen(channels: Record<MediaKind, Channel>): void {
    const { link } = this.context.station;
    const leave = KINDS.map((kind) => link.listen(channels[kind], (octets) => this.#receive(kind, octets)));
    this.close();
    this.#leave = leave;
  }

  #receive(kind: MediaKind, octets: Uint8Array): void {
    if (this.#session) return this.#session.receive(kind, octets);
    if (this.#early.push({ kind, octets, at: this.context.clock.now() }) > EARLY.packets) this.#early.shift();
    this.onStray?.();
  }
}
