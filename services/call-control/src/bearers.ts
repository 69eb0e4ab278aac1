import { BearersDecided, type Participant } from '@mcptt/contracts';
import { FleetReader } from '@mcptt/fleet/store';
import { Bus, KeyedQueue, Redis, Telemetry } from '@mcptt/platform';
import { systemClock } from '@mcptt/time';
import { Injectable } from '@nestjs/common';
import type { Counter } from '@opentelemetry/api';
import { Budget, type BudgetState, type Claim, type Decision } from './budget/budget.js';
import { areasOf, type Need, needOf } from './budget/need.js';
import type { Call } from './calls/call.js';

const KEY = 'mcptt:{budget}:claims';
const FORMAT = 1;
const SWAP = `
if (redis.call('GET', KEYS[1]) or '') ~= ARGV[1] then return 0 end
if ARGV[2] == '' then redis.call('DEL', KEYS[1]) else redis.call('SET', KEYS[1], ARGV[2]) end
return 1`;
const MAX_ATTEMPTS = 50;
const MAX_WAITING = 10_000;

/**
 * The budget is one record in Redis, changed by compare-and-swap. A call can span areas, and so gets its bearers in all
 * of them or in none, whichever replica asks. Calls whose users have no area never come here.
 */
@Injectable()
export class Bearers {
  readonly #turns = new KeyedQueue(MAX_WAITING);
  readonly #decisions: Counter<{ outcome: string }>;

  constructor(
    private readonly redis: Redis,
    private readonly fleet: FleetReader,
    private readonly bus: Bus,
    telemetry: Telemetry,
  ) {
    this.#decisions = telemetry.counter(
      'bearer_requests',
      'Requests to start a call in an area with a budget, by outcome.',
      { outcome: ['granted', 'no-bearers', 'queue-full', 'queue-timeout', 'cancelled'] },
    );
  }

  /** For a call that is to start with these participants. It may have to wait. */
  async request(call: Call, participants: readonly Participant[], again: boolean): Promise<Decision> {
    const claim = claimOf(call, participants);
    if (areasOf(claim.need).length === 0 && !again) return { granted: {} };
    call.state.hasClaim = true;
    const decision = await this.update((budget) => budget.request(claim, again), claim.need);
    if (!('queued' in decision))
      this.#decisions.add(1, { outcome: 'denied' in decision ? decision.denied : 'granted' });
    return decision;
  }

  /** What the call may use of what these participants need. Undefined if it has been pre-empted. */
  async resize(call: Call, participants: readonly Participant[] = call.participants): Promise<Need | undefined> {
    const claim = claimOf(call, participants);
    if (areasOf(claim.need).length === 0 && !call.state.hasClaim) return {};
    call.state.hasClaim = true;
    if (participants.length > 0) return this.update((budget) => budget.resize(claim), claim.need);
    await this.release(claim.key);
    return {};
  }

  async transfer(from: string, call: Call, moved: readonly Participant[]): Promise<void> {
    const need = needOf(moved);
    if (areasOf(need).length === 0) return;
    call.state.hasClaim = true;
    await this.update((budget) => budget.transfer(from, claimOf(call, moved), need));
  }

  release(key: string): Promise<void> {
    return this.update((budget) => budget.release(key));
  }

  /** The claims that have not lapsed. It writes nothing. */
  async claims(): Promise<Record<'held' | 'waiting', Claim[]>> {
    const { held, waiting } = parse(await this.#read());
    const isLive = ({ until }: { until: number }): boolean => until > systemClock.now();
    return { held: held.filter(isLive), waiting: waiting.filter(isLive) };
  }

  /** `decide` runs again if another replica wrote first. */
  update<Result>(decide: (budget: Budget) => Result, need: Need = {}): Promise<Result> {
    return this.#turns.run(KEY, async () => {
      for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        const [before, fleet] = await Promise.all([this.#read(), this.fleet.view()]);
        const state = parse(before);
        const needs = [need, ...[...state.held, ...state.waiting].map((claim) => claim.need)];
        const budget = new Budget(state, await fleet.areas([...new Set(needs.flatMap(areasOf))]), systemClock.now());
        const result = decide(budget);
        const after = write(state);
        if (after !== before && (await this.redis.eval(SWAP, 1, KEY, before, after)) !== 1) continue;
        if (budget.decided.size > 0) this.bus.emit(BearersDecided, { keys: [...budget.decided] });
        return result;
      }
      throw new Error('other replicas kept changing the budget');
    });
  }

  async #read(): Promise<string> {
    return (await this.redis.get(KEY)) ?? '';
  }
}

/** An empty budget has no record. */
function write(state: BudgetState): string {
  const isEmpty = state.held.length + state.waiting.length + state.ended.length === 0;
  return isEmpty ? '' : JSON.stringify({ format: FORMAT, ...state });
}

function parse(json: string): BudgetState {
  if (json === '') return { held: [], waiting: [], ended: [] };
  const { format, ...state } = JSON.parse(json) as BudgetState & { format: number };
  if (format !== FORMAT) throw new Error(`The budget in Redis has format ${format}, and this release reads ${FORMAT}.`);
  return state;
}

/** An urgent call takes what it needs, and gives way only to a more urgent one. */
function claimOf({ state, urgency }: Call, participants: readonly Participant[]): Claim {
  const { key, type, group, caller, callee, standing } = state;
  const isUrgent = urgency !== 'normal';
  const [mayPreempt, preemptable] = [isUrgent || standing.mayPreempt, standing.preemptable];
  return {
    key,
    need: needOf(participants),
    urgency,
    priority: isUrgent ? 0 : standing.priority,
    mayPreempt,
    preemptable,
    about: { type, group, caller, callee },
  };
}
