import type { Stamp } from '@mcptt/contracts';

/** The highest epoch seen for each partition. It, and not the lease's clock, makes a stale owner harmless. */
export class Fence {
  readonly #epochs = new Map<string, number>();

  admits({ partition, epoch }: Stamp): boolean {
    if (epoch < (this.#epochs.get(partition) ?? 0)) return false;
    this.#epochs.set(partition, epoch);
    return true;
  }
}
