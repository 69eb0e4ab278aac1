import type { Distress } from './call/call-info.js';
import type { Alert } from './incident/alerts.js';
import type { GroupUrgency } from './incident/urgencies.js';
import type { Service } from './service.js';

type Alarm = Distress | 'alert';

/** The user's own calls for help. They go along when the client leaves the network or returns, since help may be on either side. */
export class OwnAlarms {
  /** By kind and group. There are at most two for each of the user's groups. */
  readonly #standing = new Map<string, [Alarm, string]>();
  /** Those that the server was left with. */
  #atServer = new Map<string, [Alarm, string]>();

  constructor(private readonly user: string) {}

  noteAlert({ group, user, active }: Omit<Alert, 'location'>): void {
    if (user !== this.user) return;
    if (active) this.#standing.set(`alert ${group}`, ['alert', group]);
    else this.#standing.delete(`alert ${group}`);
  }

  noteUrgency({ group, urgency, by }: GroupUrgency): void {
    if (urgency === 'normal') this.#standing.delete(`urgency ${group}`);
    else if (urgency !== 'system' && by === this.user) this.#standing.set(`urgency ${group}`, [urgency, group]);
  }

  /** On our return the server names us for what we have cancelled meanwhile, which must not count as a new declaration. */
  correct(news: GroupUrgency): GroupUrgency {
    const key = `urgency ${news.group}`;
    const isWithdrawn = news.by === this.user && this.#atServer.has(key) && !this.#standing.has(key);
    return isWithdrawn ? { ...news, by: undefined } : news;
  }

  /** One that fails there is tried again at the next change. */
  carryTo(service: Service, isOnNetwork: boolean): void {
    const over = isOnNetwork ? [...this.#atServer].filter(([key]) => !this.#standing.has(key)) : [];
    this.#atServer = new Map(isOnNetwork ? [] : this.#standing);
    void Promise.allSettled([
      ...[...this.#standing.values()].map(([alarm, group]) =>
        alarm === 'alert'
          ? service.alert(group)
          : service.place({ group, urgency: alarm, press: false, broadcast: false }, {}),
      ),
      ...over.map(([, [alarm, group]]) =>
        alarm === 'alert' ? service.cancelAlert(group, undefined) : service.cancelUrgency(group, alarm),
      ),
    ]);
  }
}
