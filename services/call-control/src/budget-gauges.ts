import type { Area } from '@mcptt/fleet';
import { FleetReader } from '@mcptt/fleet/store';
import { Lifecycle, Log, Telemetry } from '@mcptt/platform';
import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Bearers } from './bearers.js';
import { amount } from './budget/need.js';

const POLL_MS = 2000;

interface Use {
  area: string;
  limit: number;
  used: number;
  waiting: number;
}

/** The unicast budget of each area that has one. It is read ahead of time, so that a scrape never waits for Redis. */
@Injectable()
export class BudgetGauges implements OnApplicationBootstrap {
  #fleet: { revision: string; areas: Area[] } = { revision: '', areas: [] };
  #uses: Use[] = [];

  constructor(
    private readonly bearers: Bearers,
    private readonly fleet: FleetReader,
    private readonly lifecycle: Lifecycle,
    private readonly log: Log,
    telemetry: Telemetry,
  ) {
    const gauges = (name: string, description: string, field: Exclude<keyof Use, 'area'>): void =>
      telemetry.gauges(name, description, 'area', () => this.#uses.map((use) => [use.area, use[field]]));
    gauges('unicast_bearers_limit', "The area's budget of unicast bearers.", 'limit');
    gauges('unicast_bearers_used', 'Those that calls hold, whichever replica controls them.', 'used');
    gauges('bearer_queue_depth', 'Calls that wait for bearers in the area.', 'waiting');
  }

  onApplicationBootstrap(): void {
    this.lifecycle.poll(POLL_MS, this.log, async () => {
      try {
        this.#uses = await this.#read();
      } catch (error) {
        this.#uses = [];
        throw error;
      }
    });
  }

  async #read(): Promise<Use[]> {
    const fleet = await this.fleet.view();
    if (fleet.revision !== this.#fleet.revision)
      this.#fleet = { revision: fleet.revision, areas: await fleet.allAreas() };
    const limits = this.#fleet.areas.flatMap(({ id, bearers }) => (bearers ? { area: id, limit: bearers } : []));
    if (limits.length === 0) return [];
    const { held, waiting } = await this.bearers.claims();
    return limits.map(({ area, limit }) => ({
      area,
      limit,
      used: held.reduce((sum, { need }) => sum + amount(need, area), 0),
      waiting: waiting.filter(({ need }) => amount(need, area) > 0).length,
    }));
  }
}
