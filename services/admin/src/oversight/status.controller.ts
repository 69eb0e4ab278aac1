import { type ReplicaStatus, SystemStatus, TakeVitals, Vitals } from '@mcptt/contracts';
import { Bus, Redis, usageOf } from '@mcptt/platform';
import { Controller, Get } from '@nestjs/common';
import { ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { Poll } from './poll.js';

@Controller('v1/status')
export class StatusController {
  readonly #vitals: Poll<ReplicaStatus>;

  constructor(
    bus: Bus,
    private readonly redis: Redis,
  ) {
    this.#vitals = new Poll(bus, TakeVitals, Vitals);
  }

  @Get()
  @ApiOperation({ summary: 'The CPU, memory and work of each replica, and of Redis' })
  @ApiOkResponse({ standardSchema: SystemStatus })
  async read(): Promise<SystemStatus> {
    const at = new Date().toISOString();
    const [replicas, redis] = await Promise.all([this.#vitals.take(), usageOf(this.redis).catch(() => undefined)]);
    return { at, replicas: replicas.sort((a, b) => a.instance.localeCompare(b.instance)), redis };
  }
}
