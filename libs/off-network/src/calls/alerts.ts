import type { Location } from '@mcptt/signalling';
import { type Clock, Timers } from '@mcptt/time';
import type { Monp } from '../monp/messages.js';

export const TFE1 = 30_000;
/** Until somebody has acknowledged it, an alert is repeated sooner: first after 40 ms, and then ever less often. */
const TFE2 = { first: 40, longest: 5000 };
const CANCEL = { everyMs: 80, times: 3 };
/** Past this many in one group, a further user's alert is not shown. */
const MAX_ALERTS = 256;

export interface AlertsOwner {
  send(message: Monp): void;
  onAlert(user: string, isActive: boolean, location: Location | undefined): void;
  onAcknowledged(): void;
}

/** The emergency alerts of one group (TS 24.379 12.2). One lasts for as long as its user's handset repeats it. */
export class GroupAlerts {
  readonly #timers: Timers<'TFE2' | 'cancel'>;
  /** TFE1, by user. */
  readonly #expiries: Timers<string>;
  readonly #users = new Set<string>();
  #own: Monp<'alert'> | undefined;

  constructor(
    clock: Clock,
    private readonly terms: { user: string; group: string; organisation: string },
    private readonly owner: AlertsOwner,
  ) {
    [this.#timers, this.#expiries] = [new Timers(clock), new Timers(clock)];
  }

  raise(location: Location | undefined): void {
    const { user: originator, group, organisation } = this.terms;
    this.#timers.stop('cancel');
    this.#own = { type: 'alert', group, originator, organisation, location };
    this.#repeatFrom(TFE2.first);
    this.owner.send(this.#own);
  }

  cancel(originator: string, left = CANCEL.times): void {
    const { user: sender, group } = this.terms;
    if (left > 1) this.#timers.start('cancel', CANCEL.everyMs, () => this.cancel(originator, left - 1));
    this.owner.send({ type: 'alert-cancel', group, originator, sender });
    this.#end(originator);
  }

  receive(message: Monp): void {
    const { user: sender, group } = this.terms;
    if (!('originator' in message)) return;
    const { type, originator } = message;
    if (type === 'alert' && originator !== sender) {
      const isNews = !this.#users.has(originator);
      if (isNews && this.#users.size >= MAX_ALERTS) return;
      this.#users.add(originator);
      this.#expiries.start(originator, TFE1, () => this.#end(originator));
      // Each repeat is answered, since the first answer may have been lost.
      this.owner.send({ type: 'alert-ack', group, originator, sender });
      if (isNews) this.owner.onAlert(originator, true, message.location);
    } else if (type === 'alert-ack' && originator === sender && this.#own) {
      this.#repeatFrom(TFE2.longest);
      this.owner.onAcknowledged();
    } else if (type === 'alert-cancel' && (this.#users.has(originator) || (originator === sender && this.#own))) {
      this.owner.send({ type: 'alert-cancel-ack', group, originator, sender });
      if (originator === sender) this.owner.onAlert(originator, false, undefined);
      this.#end(originator);
    }
  }

  close(): void {
    this.#timers.stopAll();
    this.#expiries.stopAll();
  }

  #repeatFrom(first: number): void {
    this.#timers.repeat('TFE2', first, TFE2.longest, () => this.#own && this.owner.send(this.#own));
  }

  #end(user: string): void {
    if (user === this.terms.user) {
      this.#own = undefined;
      this.#timers.stop('TFE2');
    }
    this.#expiries.stop(user);
    if (this.#users.delete(user)) this.owner.onAlert(user, false, undefined);
  }
}
