import {
  type CallSummary,
  EndCall,
  ListCalls,
  ListSituations,
  partitionOf,
  ReadBudget,
  type ReplyOf,
  type RequestOf,
} from '@mcptt/contracts';
import { Handles } from '@mcptt/platform';
import { Controller } from '@nestjs/common';
import { Bearers } from '../bearers.js';
import { needOf } from '../budget/need.js';
import { CallTable } from '../call-table.js';
import type { Call } from '../calls/call.js';
import { Conductor } from '../conductor.js';
import { SituationStore } from '../situation-store.js';

/** What `admin` can see and do. */
@Controller()
export class OversightController {
  constructor(
    private readonly table: CallTable,
    private readonly conductor: Conductor,
    private readonly bearers: Bearers,
    private readonly situations: SituationStore,
  ) {}

  @Handles(ListCalls)
  list({ partition }: RequestOf<typeof ListCalls>): CallSummary[] {
    return this.table.all.filter(({ state }) => partitionOf(state.key) === partition).map(summaryOf);
  }

  @Handles(ReadBudget)
  budget(): Promise<ReplyOf<typeof ReadBudget>> {
    return this.bearers.update(({ state, inUse }) => ({
      inUse,
      queued: state.waiting.map(({ key, about, urgency = 'normal', need }) => ({
        id: key,
        state: 'queued',
        ...about,
        urgency,
        participants: [],
        bearers: need,
      })),
    }));
  }

  @Handles(EndCall)
  end({ id }: RequestOf<typeof EndCall>): Promise<boolean> {
    return this.table.inTurn(id, async (call) => {
      if (!call) return this.bearers.update((budget) => budget.cancel(id));
      await this.conductor.carryOut(call, call.end('ended-by-administrator'));
      return true;
    });
  }

  @Handles(ListSituations)
  async listSituations(): Promise<ReplyOf<typeof ListSituations>> {
    return (await this.situations.all()).map(([group, situation]) => ({ group, ...situation }));
  }
}

function summaryOf({ state, urgency, participants, users, onAir }: Call): CallSummary {
  const { key: id, type, group, caller, callee, ringsUntil } = state;
  return {
    id,
    state: ringsUntil === undefined ? 'active' : 'ringing',
    type,
    group,
    caller,
    callee,
    urgency,
    participants: users,
    bearers: needOf(participants),
    ...(onAir.length > 0 && { broadcast: Object.fromEntries(onAir.map(({ area, listeners }) => [area, listeners])) }),
  };
}
