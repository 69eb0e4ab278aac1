import { DENY_CAUSES, type DenyCause, FloorIndicator, NOT_QUEUED } from '@mcptt/rtp';
import { type Clock, type Millis, Timers } from '@mcptt/time';
import { type Claim, MAX_QUEUE, placeOf, preempts, withClaim } from './claims.js';
import type { FloorWord } from './codec.js';

export const T205 = { everyMs: 80, times: 4 };
/** A queued user of a standard handset may take this long to press again. */
export const T233 = 3000;

export interface ArbitratorOwner {
  send(message: Omit<FloorWord, 'ssrc'>): void;
  delayMs(): Millis;
  onGranted(claim: Claim): void;
  /** Nobody is left to give the floor to. */
  onFree(): void;
}

/** The talker's other job: it keeps the queue, and sees the floor into the next hands ("pending granted"). */
export class Arbitrator {
  queue: Claim[] = [];
  readonly #timers: Timers<'T205' | 'T233'>;
  #grantee: Claim | undefined;

  constructor(
    clock: Clock,
    private readonly terms: { queueing: boolean; seconds: number },
    private readonly owner: ArbitratorOwner,
  ) {
    this.#timers = new Timers(clock);
  }

  /** Who has been given the floor, and has not been heard yet. */
  get grantee(): Claim | undefined {
    return this.#grantee;
  }

  /** A request that does not pre-empt. */
  refuseOrQueue(claim: Claim): void {
    if (!this.terms.queueing || !(claim.indicator & FloorIndicator.queueing)) return this.#deny(claim, 'floor-taken');
    this.queue = withClaim(this.queue, claim);
    const dropped = this.queue.length > MAX_QUEUE ? this.queue.pop() : undefined;
    if (dropped) this.#deny(dropped, 'queue-full');
    if (dropped !== claim) this.tellPosition(claim);
  }

  tellPosition(claim: Claim): void {
    const position = this.queue.findIndex(({ ssrc }) => ssrc === claim.ssrc) + 1 || NOT_QUEUED;
    this.owner.send({ type: 'queue-position-info', places: [placeOf(claim, position)] });
  }

  /** While the floor is on its way to the grantee. */
  receiveRequest(claim: Claim): void {
    const grantee = this.#grantee;
    if (!grantee) return;
    if (claim.ssrc === grantee.ssrc) return this.#sendGranted(grantee);
    if (!preempts(claim, grantee)) return this.refuseOrQueue(claim);
    this.grant(claim);
  }

  withdraw(ssrc: number): void {
    this.queue = this.queue.filter((claim) => claim.ssrc !== ssrc);
    if (this.#grantee?.ssrc === ssrc) this.passOn();
  }

  /** To the head of the queue, or to nobody. */
  passOn(): void {
    const [next] = this.queue;
    if (next) return this.grant(next);
    this.stop();
    this.owner.onFree();
  }

  grant(claim: Claim): void {
    this.#timers.stopAll();
    this.#grantee = claim;
    this.queue = this.queue.filter(({ ssrc }) => ssrc !== claim.ssrc);
    const repeat = (left: number): void => {
      if (left === 0)
        return this.queue.length > 0 ? this.#timers.start('T233', T233, () => this.passOn()) : this.passOn();
      this.#timers.start('T205', T205.everyMs + 2 * this.owner.delayMs(), () => repeat(left - 1));
      this.#sendGranted(claim);
    };
    repeat(T205.times);
    this.owner.onGranted(claim);
  }

  /** Gives back the queue, for one who takes the floor again before the grantee has been heard. */
  stop(): Claim[] {
    this.#timers.stopAll();
    this.#grantee = undefined;
    return this.queue.splice(0);
  }

  #sendGranted({ user, ssrc: talkerSsrc, priority }: Claim): void {
    const places = this.queue.map((claim, index) => placeOf(claim, index + 1));
    this.owner.send({ type: 'granted', duration: this.terms.seconds, user, talkerSsrc, priority, places });
  }

  #deny({ user }: Claim, cause: DenyCause): void {
    this.owner.send({ type: 'deny', user, reject: { cause: DENY_CAUSES[cause] } });
  }
}
