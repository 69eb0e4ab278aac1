import { MultiMap } from '@mcptt/collections';
import type { UdpPacket } from '@mcptt/mbms';
import type { BearerOnAir, Transmission } from '../wire.js';

/** One handset, tuned to one bearer. */
export interface Receiver {
  readonly tmgi: string;
  /** Undefined for a handset that is in every area. */
  readonly serviceArea: number | undefined;
  hear(packet: UdpPacket): void;
  /** A bearer has started or stopped somewhere. */
  checkCoverage(): void;
}

/** Who in this process listens to which bearer, and where each bearer is active. */
export class Receivers {
  readonly #byTmgi = new MultiMap<string, Receiver>();
  #active = new Map<string, BearerOnAir>();

  get bearers(): BearerOnAir[] {
    return [...this.#active.values()];
  }

  add(receiver: Receiver): void {
    this.#byTmgi.add(receiver.tmgi, receiver);
  }

  delete(receiver: Receiver): void {
    this.#byTmgi.delete(receiver.tmgi, receiver);
  }

  isActiveFor({ tmgi, serviceArea }: Receiver): boolean {
    const bearer = this.#active.get(tmgi);
    return bearer !== undefined && (serviceArea === undefined || bearer.serviceAreas.includes(serviceArea));
  }

  setBearers(bearers: readonly BearerOnAir[]): void {
    const [before, now] = [this.#active, new Map(bearers.map((bearer) => [bearer.tmgi, bearer]))];
    this.#active = now;
    for (const tmgi of new Set([...before.keys(), ...now.keys()])) {
      if (before.get(tmgi)?.serviceAreas.join() === now.get(tmgi)?.serviceAreas.join()) continue;
      for (const receiver of this.#byTmgi.get(tmgi)) receiver.checkCoverage();
    }
  }

  deliver({ tmgi, serviceArea, isFirstArea }: Omit<Transmission, 'ipPacket'>, packet: UdpPacket): void {
    for (const receiver of this.#byTmgi.get(tmgi))
      if (receiver.serviceArea === undefined ? isFirstArea : receiver.serviceArea === serviceArea)
        receiver.hear(packet);
  }
}
