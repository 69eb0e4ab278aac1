import { type Clock, type Millis, Timers } from '@mcptt/time';
import { BearerError } from '../network.js';
import { type Grant, type Procedures, Refusal } from './procedures.js';

const RETRY_MS = { shortest: 250, longest: 30_000 };

/** Our hold on one TMGI, and so on its bearer. It is renewed half way through its life. */
export class Lease {
  readonly tmgi: string;
  /** Replaced by whoever waits on the lease, as the bearer is first started and then used. */
  onLost: (error: BearerError) => void = () => undefined;
  onActivated: () => void = () => undefined;
  /** Asks the BM-SC whether the bearer is still there. */
  verify: () => void = () => undefined;
  readonly #timers: Timers<'renew' | 'expire'>;
  #expiresAt: Millis = Infinity;
  #loss: BearerError | undefined;
  #isHeld = true;

  constructor(
    grant: Grant,
    private readonly clock: Clock,
    private readonly procedures: Procedures,
    /** Called once. `isOwed` says that the BM-SC may still have the TMGI, and should get it back. */
    private readonly onEnded: (isOwed: boolean) => void,
  ) {
    this.tmgi = grant.tmgi;
    this.#timers = new Timers(clock);
    this.#prolong(grant);
  }

  get isHeld(): boolean {
    return this.#isHeld;
  }

  get expiresAt(): Millis {
    return this.#expiresAt;
  }

  /** Why it has been lost, if it has. */
  get loss(): BearerError | undefined {
    return this.#loss;
  }

  end({ isOwed }: { isOwed: boolean }): void {
    if (!this.#isHeld) return;
    this.#isHeld = false;
    this.#timers.stopAll();
    this.onEnded(isOwed);
  }

  lose(error: BearerError, ending: { isOwed: boolean }): void {
    if (!this.#isHeld) return;
    this.#loss = error;
    this.end(ending);
    this.onLost(error);
  }

  #prolong({ lifetimeMs }: Grant): void {
    this.#timers.stopAll();
    this.#expiresAt = this.clock.now() + lifetimeMs;
    if (lifetimeMs === Infinity) return;
    this.#timers.start('renew', lifetimeMs / 2, () => void this.#renew());
    this.#expireAfter('');
  }

  #expireAfter(lastFailure: string): void {
    const error = new BearerError('expired', `The TMGI ${this.tmgi} has expired. ${lastFailure}`.trim());
    this.#timers.start('expire', this.#expiresAt - this.clock.now(), () => this.lose(error, { isOwed: false }));
  }

  async #renew(): Promise<void> {
    try {
      const grant = await this.procedures.renew(this.tmgi);
      if (this.#isHeld) this.#prolong(grant);
    } catch (error) {
      if (!(error instanceof BearerError)) throw error;
      if (error instanceof Refusal && error.isFinal) this.lose(error, { isOwed: false });
      if (!this.#isHeld) return;
      const pause = Math.min(Math.max((this.#expiresAt - this.clock.now()) / 4, RETRY_MS.shortest), RETRY_MS.longest);
      this.#timers.start('renew', pause, () => void this.#renew());
      this.#expireAfter(error.message);
    }
  }
}
