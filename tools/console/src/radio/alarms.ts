import type { Alert, GroupUrgency, Location } from '@mcptt/client';
import type { GroupState } from '@mcptt/contracts';
import type { Clock, Millis } from '@mcptt/time';

/** Past this many, the oldest of those that have ended unacknowledged is forgotten. */
const MAX_ENDED = 100;
const GRAVITY = ['imminent-peril', 'alert', 'emergency'] as const;

type Cause = (typeof GRAVITY)[number];

/** What the server says is wrong in one group. */
export type Trouble = Pick<GroupState, 'id' | 'urgency' | 'declaredBy'> & {
  alerts: { user: string; location?: Location | undefined }[];
};

/** One user's call for help in one group, be it an emergency, an alert or both. */
export interface Alarm {
  key: string;
  group: string;
  user: string | undefined;
  /** The gravest of `causes`. */
  kind: Cause;
  causes: Cause[];
  /** When this console learnt of it. */
  since: Millis;
  location?: Location | undefined;
  isAcknowledged: boolean;
  isOver: boolean;
}

/** The troubles that a handset hears of, which are those of its affiliated groups. */
export class HeardTroubles {
  readonly #groups = new Map<string, Trouble>();

  get all(): Trouble[] {
    return [...this.#groups.values()];
  }

  noteUrgency({ group, urgency, by }: GroupUrgency): void {
    Object.assign(this.#of(group), { urgency, declaredBy: by === undefined ? [] : [by] });
  }

  noteAlert({ group, user, active, location }: Alert): void {
    const trouble = this.#of(group);
    trouble.alerts = [
      ...trouble.alerts.filter((alert) => alert.user !== user),
      ...(active ? [{ user, location }] : []),
    ];
  }

  /** The end of any other would not be heard of. */
  keepOnly(groups: readonly string[]): void {
    for (const group of this.#groups.keys()) if (!groups.includes(group)) this.#groups.delete(group);
  }

  #of(id: string): Trouble {
    const trouble = this.#groups.get(id) ?? { id, urgency: 'normal', declaredBy: [], alerts: [] };
    this.#groups.set(id, trouble);
    return trouble;
  }
}

/** An alarm stays until it is both over and acknowledged, so that none passes unseen. */
export class Alarms {
  #alarms = new Map<string, Alarm>();

  constructor(
    private readonly clock: Clock,
    private readonly self: string,
    private readonly listener: { onRaised(alarm: Alarm): void; onChange(): void },
  ) {}

  /** The oldest first. */
  get all(): Alarm[] {
    return [...this.#alarms.values()];
  }

  get standing(): Alarm[] {
    return this.all.filter(({ isOver }) => !isOver);
  }

  get unacknowledged(): Alarm[] {
    return this.all.filter(({ isAcknowledged }) => !isAcknowledged);
  }

  /** @param troubles all that stand now. A group may be named twice. */
  update(troubles: readonly Trouble[]): void {
    const reported = this.#alarmsIn(troubles);
    const ended = this.unacknowledged.filter(({ key }) => !reported.has(key)).slice(-MAX_ENDED);
    const raised: Alarm[] = [];
    for (const alarm of reported.values()) {
      const known = this.#alarms.get(alarm.key);
      const isNews = !known || known.isOver || (known.kind === 'imminent-peril' && alarm.kind !== known.kind);
      if (!isNews) Object.assign(alarm, { since: known.since, isAcknowledged: known.isAcknowledged });
      else if (!alarm.isAcknowledged) raised.push(alarm);
      alarm.location ??= known?.location;
    }
    const alarms = [...ended.map((alarm) => ({ ...alarm, isOver: true })), ...reported.values()];
    this.#alarms = new Map(alarms.sort((a, b) => a.since - b.since).map((alarm) => [alarm.key, alarm]));
    for (const alarm of raised) this.listener.onRaised(alarm);
    this.listener.onChange();
  }

  locate(user: string, location: Location): void {
    for (const alarm of this.all) if (alarm.user === user) alarm.location = location;
    this.listener.onChange();
  }

  acknowledge(key: string): void {
    const alarm = this.#alarms.get(key);
    if (alarm?.isOver) this.#alarms.delete(key);
    else if (alarm) alarm.isAcknowledged = true;
    this.listener.onChange();
  }

  #alarmsIn(troubles: readonly Trouble[]): Map<string, Alarm> {
    const alarms = new Map<string, Alarm>();
    const add = (group: string, user: string | undefined, kind: Alarm['kind'], location?: Location): void => {
      const key = `${group} ${user ?? ''}`;
      const [since, isAcknowledged] = [this.clock.now(), user === this.self];
      const alarm = alarms.get(key) ?? { key, group, user, kind, causes: [], since, isAcknowledged, isOver: false };
      if (!alarm.causes.includes(kind)) alarm.causes.push(kind);
      if (GRAVITY.indexOf(kind) > GRAVITY.indexOf(alarm.kind)) alarm.kind = kind;
      alarms.set(key, { ...alarm, location: location ?? alarm.location });
    };
    for (const { id, urgency, declaredBy, alerts } of troubles) {
      if (urgency === 'emergency' || urgency === 'imminent-peril')
        for (const user of declaredBy.length > 0 ? declaredBy : [undefined]) add(id, user, urgency);
      for (const { user, location } of alerts) add(id, user, 'alert', location);
    }
    return alarms;
  }
}
