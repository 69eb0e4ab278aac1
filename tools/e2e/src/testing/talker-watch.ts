import type { BurstId, FloorView } from '@mcptt/contracts';
import type { Clock, Millis } from '@mcptt/time';
import { speakerOf } from './simulated-handset.js';

const keyOf = ({ epoch, number }: BurstId) => `${epoch}.${number}`;

/** Checks each frame that an edge sends against what the arbiter has granted. */
export class TalkerWatch {
  readonly violations: string[] = [];
  /** In the order of granting. */
  readonly grants: { key: string; holder: string; endedAt?: Millis }[] = [];
  /** By frame, the grants under which it was let in. A frame that comes twice may have two. */
  readonly #letIn = new Map<string, number[]>();
  /** By listener, the grant of the last frame sent. */
  readonly #hearing = new Map<string, number>();

  /** `newsMs` is how long an edge may take to learn that a burst is over. */
  constructor(
    private readonly clock: Clock,
    private readonly newsMs: Millis,
  ) {}

  onView({ burst }: FloorView) {
    const key = burst && keyOf(burst.id);
    if (burst && !this.grants.some((grant) => grant.key === key)) this.grants.push({ key, holder: burst.talker.leg });
    for (const grant of this.grants)
      grant.endedAt = grant.key === key ? undefined : (grant.endedAt ?? this.clock.now());
  }

  onLetIn(words: string, burst: BurstId) {
    const index = this.grants.findIndex(({ key }) => key === keyOf(burst));
    const { holder, endedAt = Infinity } = this.grants[index] ?? {};
    if (holder !== speakerOf(words) || this.clock.now() > endedAt + this.newsMs) return;
    this.#letIn.set(words, [...(this.#letIn.get(words) ?? []), index]);
  }

  onSent(listener: string, words: string) {
    const grants = this.#letIn.get(words);
    const grant = grants?.find((index) => index >= (this.#hearing.get(listener) ?? 0));
    if (!grants) this.#report(`${listener} was sent "${words}", whose speaker did not hold the floor`);
    else if (grant === undefined) this.#report(`${listener} was sent "${words}" after frames of a later burst`);
    else if (listener === speakerOf(words)) this.#report(`${listener} was sent their own "${words}"`);
    else this.#hearing.set(listener, grant);
  }

  #report(violation: string) {
    this.violations.push(`${this.clock.now()} ms: ${violation}`);
  }
}
