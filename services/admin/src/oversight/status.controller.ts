import { type ReplicaStatus, SystemStatus, TakeVitals, Vitals } from '@mcptt/contracts';
import { Bus, Redis, usageOf } from '@mcptt/platform';
import { type Millis, sleep } from '@mcptt/time';
import { Controller, Get } from '@nestjs/common';
import { ApiOkResponse, ApiOperation } from '@nestjs/swagger';

/** Nobody knows how many replicas there are, so their answers are waited for. */
const ANSWER_MS = 200;
const REMEMBER_MS = 10_000;

@Controller('v1/status')
export class StatusController {
  /** As many as have answered lately, the oldest answer first. */
  readonly #heard = new Map<string, { at: Millis; replica: ReplicaStatus }>();

  constructor(
    private readonly bus: Bus,
    private readonly redis: Redis,
  ) {
    bus.on(Vitals, (replica) => {
      this.#forgetOld();
      this.#heard.delete(replica.instance);
      this.#heard.set(replica.instance, { at: performance.now(), replica });
    });
  }

  @Get()
  @ApiOperation({ summary: 'The CPU, memory and work of each replica, and of Redis' })
  @ApiOkResponse({ standardSchema: SystemStatus })
  async read(): Promise<SystemStatus> {
    const at = new Date().toISOString();
    this.bus.emit(TakeVitals, {});
    const [redis] = await Promise.all([usageOf(this.redis).catch(() => undefined), sleep(ANSWER_MS)]);
    this.#forgetOld();
    const replicas = [...this.#heard.values()].map(({ replica }) => replica);
    return { at, replicas: replicas.sort((a, b) => a.instance.localeCompare(b.instance)), redis };
  }

  #forgetOld(): void {
    for (const [instance, { at }] of this.#heard) {
      if (performance.now() - at < REMEMBER_MS) return;
      this.#heard.delete(instance);
    }
  }
}
