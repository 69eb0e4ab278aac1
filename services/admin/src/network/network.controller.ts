import { type ActiveBearer, NetworkState, type RequestOf, TakeTrends, TrendsReported } from '@mcptt/contracts';
import type { Area } from '@mcptt/fleet';
import { FleetReader } from '@mcptt/fleet/store';
import { Bus, BusError } from '@mcptt/platform';
import { Controller, Get } from '@nestjs/common';
import { ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { SYSTEM_SCOPE } from '../access/scope.js';
import { Overseer } from '../oversight/overseer.js';
import { Poll } from '../oversight/poll.js';
import { activeBearers } from './active-bearers.js';
import { historyOf } from './figures/history.js';
import { areaLoads, callLoads } from './figures/loads.js';

@Controller('v1/network')
export class NetworkController {
  readonly #trends: Poll<RequestOf<typeof TrendsReported>>;
  /** All who ask meanwhile share it, so more screens do not mean more work for the services. */
  #reading: Promise<NetworkState> | undefined;

  constructor(
    private readonly bus: Bus,
    private readonly reader: FleetReader,
    private readonly overseer: Overseer,
  ) {
    this.#trends = new Poll(bus, TakeTrends, TrendsReported);
  }

  @Get()
  @ApiOperation({ summary: 'The load of areas and bearers, and ten minutes of listeners, pages and KPIs' })
  @ApiOkResponse({ standardSchema: NetworkState })
  read(): Promise<NetworkState> {
    return (this.#reading ??= this.#read().finally(() => (this.#reading = undefined)));
  }

  async #read(): Promise<NetworkState> {
    const areas = (await (await this.reader.view()).allAreas()).sort((a, b) => (a.id < b.id ? -1 : 1));
    const now = new Date();
    const [trends, calls, bearers] = await Promise.all([
      this.#trends.take(),
      this.overseer.calls(SYSTEM_SCOPE),
      this.#bearersOf(areas),
    ]);
    const steps = trends.flatMap((replica) => replica.steps);
    return {
      at: now.toISOString(),
      areas: areaLoads(areas, calls, bearers),
      calls: callLoads(calls),
      callCount: calls.length,
      history: historyOf(steps, now.getTime()),
    };
  }

  async #bearersOf(areas: readonly Area[]): Promise<Map<string, ActiveBearer[]>> {
    const found = new Map<string, ActiveBearer[]>();
    const ask = async ({ id }: Area): Promise<void> => {
      const bearers = await activeBearers(this.bus, id);
      if (!(bearers instanceof BusError)) found.set(id, bearers);
    };
    await Promise.all(areas.filter(({ broadcast }) => broadcast).map(ask));
    return found;
  }
}
