import {
  type CallSummary,
  EndCall,
  type GroupSituation,
  ListCalls,
  ListSituations,
  PARTITION_COUNT,
  ReadBudget,
} from '@mcptt/contracts';
import { FleetReader } from '@mcptt/fleet/store';
import { Bus, SETTINGS } from '@mcptt/platform';
import { ForbiddenException, Inject, Injectable } from '@nestjs/common';
import type { Scope } from '../access/scope.js';
import { Auditor } from '../audit/auditor.js';
import { notFound } from '../fleet/lookup.js';
import type { Settings } from '../settings.js';
import { Sight, type VisibleRegroup } from './sight.js';

/** What is going on. call-control answers for the whole system, and nothing leaves here but through a `Sight`. */
@Injectable()
export class Overseer {
  constructor(
    private readonly bus: Bus,
    private readonly reader: FleetReader,
    private readonly auditor: Auditor,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  async calls(scope: Scope): Promise<CallSummary[]> {
    const calls = await this.#allCalls();
    const sight = await this.#sight(scope);
    return present(calls.map((call) => sight.call(call)));
  }

  async end(scope: Scope, id: string): Promise<void> {
    const calls = await this.#allCalls();
    const sight = await this.#sight(scope);
    const seen = await Promise.all(calls.map((candidate) => sight.call(candidate)));
    const call = calls.find((_, index) => seen[index]?.id === id);
    if (!call) throw notFound('calls', id);
    if (!(await sight.mayEnd(call)))
      throw new ForbiddenException('Only the organisation of its group, or of a private caller, ends a call.');
    if (!(await this.bus.request(EndCall, { id: call.id }))) throw notFound('calls', id);
    const action = call.state === 'queued' ? 'call.cancelled' : 'call.ended';
    await this.auditor.record(
      scope,
      { action, subject: call.id, detail: call.type },
      await sight.organisationsIn(call),
    );
  }

  async situations(scope: Scope): Promise<GroupSituation[]> {
    const situations = await this.bus.request(ListSituations, {});
    const sight = await this.#sight(scope);
    return present(situations.toSorted((a, b) => (a.group < b.group ? -1 : 1)).map((one) => sight.situation(one)));
  }

  async regroups(scope: Scope): Promise<VisibleRegroup[]> {
    const fleet = await this.reader.view();
    const sight = new Sight(scope, fleet, this.settings.MCPTT_TOKEN_SECRET);
    return present(fleet.regroups.map((regroup) => sight.regroup(regroup)));
  }

  async #sight(scope: Scope): Promise<Sight> {
    return new Sight(scope, await this.reader.view(), this.settings.MCPTT_TOKEN_SECRET);
  }

  /** The queue is read first, so that a call that is admitted meanwhile is seen twice rather than not at all. */
  async #allCalls(): Promise<CallSummary[]> {
    const { queued } = await this.bus.request(ReadBudget, {});
    const running = await Promise.all(
      Array.from({ length: PARTITION_COUNT }, (_, partition) => this.bus.request(ListCalls, { partition })),
    );
    const byId = new Map([...queued, ...running.flat()].map((call) => [call.id, call]));
    return [...byId.values()].sort((a, b) => (a.id < b.id ? -1 : 1));
  }
}

async function present<Item>(items: Promise<Item | undefined>[]): Promise<Item[]> {
  return (await Promise.all(items)).filter((item) => item !== undefined);
}
