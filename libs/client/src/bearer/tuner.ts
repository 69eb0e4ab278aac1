import { type BearerMessage, EXTENSION_PORT, GENERAL_PURPOSE_PORT, subchannelPort, Verifier } from '@mcptt/mbms';
import { decodeRtp, isRtcp, MCMC, type RtpPacket, unlessGarbled } from '@mcptt/rtp';
import type { AnnouncedBearer, Announcement } from '@mcptt/signalling';
import { type Cancel, type Clock, type Millis, Timers } from '@mcptt/time';
import type { Modem } from '../platform.js';

/** Eight beacons. A bearer that the modem has, but that carries nothing of ours for this long, is lost. */
export const SILENCE_MS = 4000;
/** Voice is kept for this long, for a call whose SETUP is still to come. */
const RECENT = { ms: 500, packets: 32 };

export interface TunerListener {
  onMessage(tmgi: string, message: BearerMessage, at: number): void;
  /** False if nobody has a use for it yet. */
  onVoice(tmgi: string, port: number, packet: RtpPacket): boolean;
  /** The standard's Application Paging, with a URI. */
  onGroupPaged(group: string): void;
  onReception(bearer: AnnouncedBearer, isReceived: boolean): void;
}

interface Tuned {
  tmgi: string;
  bearer: AnnouncedBearer;
  verifier: Verifier;
  stop: Cancel;
  isCovered: boolean;
  heardAt: Millis;
  /** Since when it has been received without a break. */
  since: Millis | undefined;
  recent: Map<number, { packet: RtpPacket; at: Millis }[]>;
}

/** Monitors the announced bearers, says which can be received, and passes on only what is authentic or voice. */
export class Tuner {
  readonly #tuned = new Map<string, Tuned>();
  readonly #timers: Timers<'silence'>;
  #announcement: Announcement | undefined;

  constructor(
    private readonly modem: Modem,
    private readonly clock: Clock,
    private readonly listener: TunerListener,
  ) {
    this.#timers = new Timers(clock);
  }

  get received(): AnnouncedBearer[] {
    return [...this.#tuned.values()].flatMap(({ bearer, since }) => (since === undefined ? [] : bearer));
  }

  get organisation(): string | undefined {
    return this.#announcement?.organisation;
  }

  /** Undefined if the bearer is not being received. */
  receivedSince(tmgi: string): Millis | undefined {
    return this.#tuned.get(tmgi)?.since;
  }

  follow(announcement: Announcement): void {
    const { bearers, key, time } = announcement;
    const before = this.#announcement;
    if (before?.key === key && time < before.time) return;
    this.#announcement = announcement;
    for (const tuned of this.#tuned.values()) {
      const stays =
        before?.key === key && bearers.some((bearer) => JSON.stringify(bearer) === JSON.stringify(tuned.bearer));
      // One that is not received starts afresh, in case it is our idea of the time that is wrong.
      if (!stays || tuned.since === undefined) this.#drop(tuned);
    }
    for (const bearer of bearers) if (!this.#tuned.has(bearer.tmgi)) this.#tune(bearer, announcement);
    this.#timers.repeat('silence', SILENCE_MS / 4, SILENCE_MS / 4, () =>
      this.#tuned.forEach((tuned) => this.#judge(tuned)),
    );
  }

  /** What has come of one flow just before somebody wanted it. */
  takeRecent(tmgi: string, port: number, ssrc: number): RtpPacket[] {
    const recent = this.#tuned.get(tmgi)?.recent.get(port) ?? [];
    const fresh = recent.splice(0).filter(({ at }) => this.clock.now() - at < RECENT.ms);
    recent.push(...fresh.filter(({ packet }) => packet.ssrc !== ssrc));
    return fresh.flatMap(({ packet }) => (packet.ssrc === ssrc ? packet : []));
  }

  close(): void {
    this.#timers.stopAll();
    for (const { stop } of this.#tuned.values()) stop();
    this.#tuned.clear();
  }

  #tune(bearer: AnnouncedBearer, { key, time }: Announcement): void {
    const { tmgi, serviceAreas, address, subchannels } = bearer;
    const ports = Array.from({ length: subchannels }, (_, subchannel) => subchannelPort(subchannel));
    const tuned: Tuned = {
      ...{ tmgi, bearer, isCovered: false, heardAt: -Infinity, since: undefined, stop: () => undefined },
      verifier: new Verifier(key, tmgi, time, this.clock.now()),
      recent: new Map(ports.map((port) => [port, []])),
    };
    this.#tuned.set(tmgi, tuned);
    tuned.stop = this.modem.monitor(
      { tmgi, serviceAreas, address, ports: [GENERAL_PURPOSE_PORT, EXTENSION_PORT, ...ports] },
      {
        onPacket: (port, octets) => this.#receive(tuned, port, octets),
        onCoverage: (isCovered) => {
          Object.assign(tuned, { isCovered, heardAt: -Infinity });
          this.#judge(tuned);
        },
      },
    );
  }

  #drop(tuned: Tuned): void {
    tuned.stop();
    tuned.isCovered = false;
    this.#judge(tuned);
    this.#tuned.delete(tuned.tmgi);
  }

  #judge(tuned: Tuned): void {
    const isReceived = tuned.isCovered && this.clock.now() - tuned.heardAt < SILENCE_MS;
    if (isReceived === (tuned.since !== undefined)) return;
    tuned.since = isReceived ? this.clock.now() : undefined;
    this.listener.onReception(tuned.bearer, isReceived);
  }

  #receive(tuned: Tuned, port: number, octets: Uint8Array): void {
    if (port === EXTENSION_PORT) return this.#receiveMessage(tuned, octets);
    if (port === GENERAL_PURPOSE_PORT) {
      for (const { type, group } of readControl(octets) ?? [])
        if (type === 'paging' && group) this.listener.onGroupPaged(group);
      return;
    }
    const packet = readVoice(octets);
    if (!packet || this.listener.onVoice(tuned.tmgi, port, packet)) return;
    const recent = tuned.recent.get(port);
    if (recent && recent.push({ packet, at: this.clock.now() }) > RECENT.packets) recent.shift();
  }

  #receiveMessage(tuned: Tuned, octets: Uint8Array): void {
    const now = this.clock.now();
    const opened = unlessGarbled(() => tuned.verifier.open(octets, now));
    if (!opened) return;
    tuned.heardAt = now;
    if (tuned.since === undefined) this.#judge(tuned);
    this.listener.onMessage(tuned.tmgi, opened.message, opened.at);
  }
}

const readControl = shared((octets) => MCMC.decode(octets));
const readVoice = shared((octets) => (isRtcp(octets) ? undefined : decodeRtp(octets)));

/** Handsets in one process are handed the same array one after another, and it is read once for them all. */
function shared<Packet>(decode: (octets: Uint8Array) => Packet): (octets: Uint8Array) => Packet | undefined {
  let last: { octets: Uint8Array; packet: Packet | undefined } | undefined;
  return (octets) =>
    (last?.octets === octets ? last : (last = { octets, packet: unlessGarbled(() => decode(octets)) })).packet;
}
