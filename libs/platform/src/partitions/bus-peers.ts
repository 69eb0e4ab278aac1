import { PartitionsClaimed, type Service, type Stamp } from '@mcptt/contracts';
import type { Bus } from '../bus/bus.js';
import type { Peers } from './surroundings.js';

export class BusPeers implements Peers {
  constructor(
    private readonly bus: Bus,
    private readonly service: Service,
  ) {}

  get isConnected(): boolean {
    return this.bus.isConnected;
  }

  announce(stamps: Stamp[]): void {
    this.bus.emit(PartitionsClaimed, { stamps });
  }

  onAnnounced(listener: (stamps: Stamp[]) => void): void {
    this.bus.on(PartitionsClaimed, ({ stamps }) => listener(stamps));
  }

  isGone(instance: string): Promise<boolean> {
    return this.bus.isGone(this.service, instance);
  }
}
