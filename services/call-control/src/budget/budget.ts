import type { CallSummary } from '@mcptt/contracts';
import type { Area } from '@mcptt/fleet';
import { comparePrecedence, eligible, enqueue, overdue, type QueueDenial, type Waiting } from '@mcptt/requests';
import type { Millis } from '@mcptt/time';
import { amount, areasOf, combine, type Need } from './need.js';

/** A claim that nobody renews for this long is dropped, so a replica that dies leaks nothing. */
export const LEASE_MS = 10_000;

/** One call's demand for bearers. */
export interface Claim extends Waiting {
  key: string;
  need: Need;
  mayPreempt: boolean;
  preemptable: boolean;
  about: Pick<CallSummary, 'type' | 'group' | 'caller' | 'callee'>;
}

export type Denial = QueueDenial | 'no-bearers';
export type Decision = { granted: Need } | { queued: true } | { denied: Denial };

type Leased<Entry> = Entry & { until: Millis };

/** Plain data, because it is kept in Redis. The claims are in the order of their arrival. */
export interface BudgetState {
  held: Leased<Claim>[];
  waiting: Leased<Claim>[];
  /** Kept for those who have not asked since. */
  ended: Leased<{ key: string; cause: Denial | 'pre-empted' }>[];
}

/** The bearers of all areas: who has them, who waits for them, and who has to give way (TS 22.179 4.4). */
export class Budget {
  /** The keys whose claims have been granted, denied or pre-empted. */
  readonly decided = new Set<string>();

  /** An area that `areas` lacks has no budget. */
  constructor(
    readonly state: BudgetState,
    private readonly areas: ReadonlyMap<string, Area>,
    private readonly now: Millis,
  ) {
    state.held = state.held.filter(({ until }) => until > now);
    state.waiting = state.waiting.filter(({ until }) => until > now);
    state.ended = state.ended.filter(({ until }) => until > now);
    for (const claim of overdue(state.waiting, now)) this.#end(claim.key, 'queue-timeout');
    this.#serve();
  }

  get inUse(): Need {
    return this.state.held.reduce<Need>((sum, { need }) => combine(sum, need, (a, b) => a + b), {});
  }

  /** For a call that is to start. With `again`, the asker has been told that it is queued. */
  request(claim: Claim, again: boolean): Decision {
    const { key } = claim;
    if (!again) this.state.ended = this.state.ended.filter((entry) => entry.key !== key);
    const known = this.state.waiting.find((other) => other.key === key);
    if (known) Object.assign(known, this.#leased(claim));
    else if (!this.#heldBy(key) && !this.#causeOf(key)) this.#arrive(claim);
    this.#serve();
    if (this.#heldBy(key)) return { granted: this.resize(claim) ?? {} };
    const cause = this.#causeOf(key);
    return cause ? { denied: cause === 'pre-empted' ? 'no-bearers' : cause } : { queued: true };
  }

  /**
   * For a call that is running, or is not to wait. It gets as much of its need as can be had now, and gives back what it
   * no longer needs. Undefined if it has been pre-empted.
   */
  resize(claim: Claim): Need | undefined {
    const { key } = claim;
    if (this.#causeOf(key) === 'pre-empted') return undefined;
    const had = this.#heldBy(key)?.need ?? {};
    const entry = this.#heldBy(key) ?? this.#hold(claim);
    Object.assign(entry, this.#leased(claim), { need: combine(had, claim.need, Math.min) });
    const extra = combine(this.#clipped(claim.need), entry.need, (wanted, held) => wanted - held);
    for (const victim of this.#victimsFor({ ...claim, need: extra }) ?? []) this.#end(victim.key, 'pre-empted');
    const granted = combine(extra, this.#spare(extra), Math.min);
    entry.need = combine(entry.need, granted, (a, b) => a + b);
    this.#serve();
    return entry.need;
  }

  /** Moves bearers with the participants who use them, so that no waiting call can take them in between. */
  transfer(from: string, to: Claim, moved: Need): void {
    const source = this.#heldBy(from);
    if (!source) return;
    const share = combine(source.need, moved, Math.min);
    source.need = combine(source.need, share, (held, gone) => held - gone);
    const target = this.#heldBy(to.key) ?? this.#hold(to);
    target.need = combine(target.need, share, (a, b) => a + b);
  }

  /** Prolongs the claims of these calls, and returns what each holds. */
  renew(keys: readonly string[]): Map<string, Need> {
    const held = this.state.held.filter(({ key }) => keys.includes(key));
    // Not at every asking, since each change is a write.
    for (const claim of held) if (claim.until - this.now < 0.8 * LEASE_MS) claim.until = this.now + LEASE_MS;
    return new Map(held.map(({ key, need }) => [key, need]));
  }

  /** The call is over, or no longer wanted. A denial is kept, since others may have been waiting for the same call. */
  release(key: string): void {
    if ((this.#causeOf(key) ?? 'pre-empted') !== 'pre-empted') return;
    this.#forget(key);
    this.#serve();
  }

  /** Somebody other than the asker denies a waiting claim. False if it is not waiting. */
  cancel(key: string): boolean {
    if (!this.state.waiting.some((claim) => claim.key === key)) return false;
    this.#end(key, 'cancelled');
    this.#serve();
    return true;
  }

  #arrive(claim: Claim): void {
    const areas = this.#budgeted(claim.need);
    const deadline = this.now + 1000 * Math.min(3600, ...areas.map(({ queueTimeout }) => queueTimeout));
    this.state.waiting.push({ ...this.#leased(claim), deadline });
    this.#serve();
    for (const area of areas) {
      for (const { key } of this.#queueOf(area).slice(area.queueLimit))
        this.#end(key, area.queueLimit === 0 ? 'no-bearers' : 'queue-full');
    }
  }

  #serve(): void {
    for (let next = this.#next(); next; next = this.#next()) {
      const need = this.#clipped(next.need);
      for (const victim of this.#victimsFor({ ...next, need }) ?? []) this.#end(victim.key, 'pre-empted');
      this.#hold(next).need = need;
      this.decided.add(next.key);
    }
  }

  /** A claim's turn has come if it has come in each of its areas. */
  #next(): Claim | undefined {
    const fitting = this.state.waiting.filter((claim) =>
      this.#victimsFor({ ...claim, need: this.#clipped(claim.need) }),
    );
    const fits = (claim: Claim): boolean => fitting.some((other) => other === claim);
    const isDue = (claim: Claim, ignored: (other: Claim) => boolean): boolean =>
      this.#budgeted(claim.need).every((area) => {
        const queue = this.#queueOf(area).filter((other) => other === claim || !ignored(other));
        return eligible(queue, area.discipline, fits).includes(claim);
      });
    const ranked = fitting.toSorted((a, b) => comparePrecedence(b, a));
    // Two areas with different disciplines can each put the other's favourite second. Then precedence decides.
    return ranked.find((claim) => isDue(claim, () => false)) ?? ranked.find((claim) => isDue(claim, fits));
  }

  #queueOf({ id, discipline }: Area): Claim[] {
    const arrivals = this.state.waiting.filter(({ need }) => amount(need, id) > 0);
    return arrivals.reduce<Claim[]>((queue, claim) => enqueue(queue, claim, { discipline, limit: Infinity }).queue, []);
  }

  /** The fewest of the lowest calls that would have to go for the claim to fit. Undefined if it cannot be made to. */
  #victimsFor(claim: Claim): Claim[] | undefined {
    const suffices = (victims: Claim[]): boolean => {
      const spare = this.#spare(claim.need, victims);
      return areasOf(claim.need).every((area) => amount(spare, area) >= amount(claim.need, area));
    };
    if (suffices([])) return [];
    const lower = this.state.held.filter(
      (other) => other.preemptable && other.key !== claim.key && comparePrecedence(claim, other) > 0,
    );
    let victims: Claim[] = lower.toSorted((a, b) => comparePrecedence(b, a));
    if (!claim.mayPreempt || !suffices(victims)) return undefined;
    // The highest and, among equals, the oldest are spared first.
    for (const candidate of victims) {
      const others = victims.filter((victim) => victim !== candidate);
      if (suffices(others)) victims = others;
    }
    return victims;
  }

  /** What is free in the areas of `need`, if these calls were gone. */
  #spare(need: Need, gone: readonly Claim[] = []): Need {
    const staying = this.state.held.filter((claim) => !gone.includes(claim));
    const free = (area: string): number =>
      staying.reduce((left, claim) => left - amount(claim.need, area), this.areas.get(area)?.bearers ?? Infinity);
    return Object.fromEntries(areasOf(need).map((area) => [area, Math.max(free(area), 0)]));
  }

  /** A call with more members than an area has bearers gets them all, rather than waiting for what can never be. */
  #clipped(need: Need): Need {
    return Object.fromEntries(
      areasOf(need).map((area) => [area, Math.min(amount(need, area), this.areas.get(area)?.bearers ?? Infinity)]),
    );
  }

  #budgeted(need: Need): Area[] {
    return areasOf(need).flatMap((area) => this.areas.get(area) ?? []);
  }

  #leased(claim: Claim): Leased<Claim> {
    return { ...claim, until: this.now + LEASE_MS };
  }

  /** Makes the claim a holder, of nothing yet. */
  #hold(claim: Claim): Leased<Claim> {
    this.#forget(claim.key);
    const entry = { ...this.#leased(claim), need: {} };
    this.state.held.push(entry);
    return entry;
  }

  #end(key: string, cause: Denial | 'pre-empted'): void {
    this.#forget(key);
    this.state.ended.push({ key, cause, until: this.now + LEASE_MS });
    this.decided.add(key);
  }

  #forget(key: string): void {
    const { state } = this;
    state.held = state.held.filter((claim) => claim.key !== key);
    state.waiting = state.waiting.filter((claim) => claim.key !== key);
    state.ended = state.ended.filter((entry) => entry.key !== key);
  }

  #heldBy(key: string): Leased<Claim> | undefined {
    return this.state.held.find((claim) => claim.key === key);
  }

  #causeOf(key: string): Denial | 'pre-empted' | undefined {
    return this.state.ended.find((entry) => entry.key === key)?.cause;
  }
}
