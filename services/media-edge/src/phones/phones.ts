import { FRAME_MS } from '@mcptt/audio';
import { Alarm, type Millis } from '@mcptt/time';
import type { Leg } from '../relay/leg.js';
import type { Datagram, Outlet } from '../relay/links.js';
import { Phone, type PhoneOptions } from './phone.js';
import { Tones } from './tones.js';

/** After a longer stall, the phones have played on without us, and a rush of packets would only add to their delay. */
const MAX_LATE_MS = 100;

/** The ordinary phones of one edge. One timer paces them all, and one system call has all their packets. */
export class Phones {
  readonly #byLeg = new Map<string, Phone>();
  readonly #options: PhoneOptions;
  readonly #alarm: Alarm;
  #dueAt: Millis = 0;

  constructor(
    options: Omit<PhoneOptions, 'tones'>,
    private readonly outlet: Outlet,
  ) {
    this.#options = { ...options, tones: new Tones(options.transcoder) };
    this.#alarm = new Alarm(options.clock, () => this.#tick());
  }

  get size(): number {
    return this.#byLeg.size;
  }

  get(leg: string): Phone | undefined {
    return this.#byLeg.get(leg);
  }

  /** The leg has a new SDP, which may be a phone's. */
  describe(leg: Leg): void {
    const known = this.#byLeg.get(leg.id);
    if (known || !leg.remote?.phone) return known?.refresh();
    const phone = new Phone(leg, this.#options);
    leg.standIn = phone;
    if (this.#byLeg.set(leg.id, phone).size === 1)
      this.#alarm.set((this.#dueAt = this.#options.clock.now() + FRAME_MS));
  }

  remove({ id }: Leg): void {
    this.#byLeg.get(id)?.close();
    if (this.#byLeg.delete(id) && this.#byLeg.size === 0) this.#alarm.set(undefined);
  }

  #tick(): void {
    const now = this.#options.clock.now();
    this.#alarm.set((this.#dueAt = Math.max(this.#dueAt, now - MAX_LATE_MS) + FRAME_MS));
    const datagrams: Datagram[] = [];
    for (const phone of this.#byLeg.values()) {
      const { lane, addresses } = phone.leg;
      for (const octets of phone.tick())
        if (addresses.speech) datagrams.push({ lane, channel: 'speech', address: addresses.speech, octets });
    }
    this.outlet.send(datagrams);
  }
}
