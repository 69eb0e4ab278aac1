import { createHash } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import type { GroupState } from '@mcptt/contracts';
import type { FleetView } from '@mcptt/fleet/store';
import { Alarm, systemClock } from '@mcptt/time';
import type { Shown } from './board/board.js';
import type { Desk } from './board/desk.js';
import { EventStream } from './event-stream.js';
import type { Lookout, Watcher } from './lookout.js';

/** How long changes are gathered. When a shift comes on, all groups change at once and go on changing. */
const GATHER_MS = { urgent: 10, presence: 300 };
type Pace = keyof typeof GATHER_MS;

const digestOf = (json: string): string => createHash('sha1').update(json).digest('base64');

/** One dispatcher's stream. It notes which groups have changed, and not how, so a slow reader only skips states. */
export class Feed implements Watcher {
  #seat: { fleet: FleetView; desk: Desk; roster: string } | undefined;
  #stream: EventStream | undefined;
  /** Each of these has at most the desk's groups. */
  readonly #due = { urgent: new Set<string>(), presence: new Set<string>() };
  readonly #sent = new Map<string, string>();
  readonly #alarms = {
    urgent: new Alarm(systemClock, () => void this.#flush('urgent')),
    presence: new Alarm(systemClock, () => void this.#flush('presence')),
  };
  #hasNewRoster = false;
  #isOver = false;

  constructor(private readonly lookout: Pick<Lookout, 'board' | 'watch' | 'leave'>) {}

  get revision(): string | undefined {
    return this.#seat?.fleet.revision;
  }

  get hasStalled(): boolean {
    return this.#stream?.hasStalled === true;
  }

  /** At first, and whenever the fleet has changed. */
  async seat(fleet: FleetView, desk: Desk): Promise<void> {
    if (this.#isOver) return;
    await this.lookout.watch(this, desk).catch((error: unknown) => {
      // What a dispatcher may see follows the fleet, even while the lookout has to try again.
      if (!this.#seat) throw error;
    });
    const roster = digestOf(JSON.stringify(desk.roster));
    this.#hasNewRoster ||= this.#seat !== undefined && this.#seat.roster !== roster;
    this.#seat = { fleet, desk, roster };
    for (const group of this.#sent.keys()) if (!desk.groups.has(group)) this.#sent.delete(group);
    this.changed([...desk.groups.keys()], true);
  }

  /** The first event has all the desk's groups, even if that is none. */
  async begin(response: ServerResponse): Promise<void> {
    const groups = [...(this.#seat?.desk.groups.keys() ?? [])];
    await this.#lookUp(groups);
    if (this.#isOver) return void response.destroy();
    this.#stream = new EventStream(response, () => void this.#flushAll());
    this.#stream.send('groups', `[${this.#news(groups).join()}]`);
    await this.#flushAll();
  }

  changed(groups: readonly string[], isUrgent: boolean): void {
    if (this.#isOver || !this.#seat) return;
    const pace = isUrgent ? 'urgent' : 'presence';
    const [due, wasIdle] = [this.#due[pace], this.#due[pace].size === 0];
    for (const group of groups) if (this.#seat.desk.groups.has(group)) due.add(group);
    if (wasIdle && (due.size > 0 || this.#hasNewRoster)) this.#alarms[pace].set(systemClock.now() + GATHER_MS[pace]);
  }

  keepAlive(): void {
    this.#stream?.keepAlive();
  }

  end(): void {
    if (this.#isOver) return;
    this.#isOver = true;
    for (const alarm of Object.values(this.#alarms)) alarm.set(undefined);
    this.lookout.leave(this);
    this.#stream?.end();
  }

  async #flush(pace: Pace): Promise<void> {
    const [stream, due] = [this.#stream, this.#due[pace]];
    if (!stream || stream.isBlocked) return;
    const groups = [...due];
    due.clear();
    await this.#lookUp(groups);
    if (this.#isOver) return;
    if (this.#hasNewRoster) stream.send('roster', '{}');
    this.#hasNewRoster = false;
    const news = this.#news(groups);
    if (news.length > 0) stream.send('groups', `[${news.join()}]`);
  }

  async #flushAll(): Promise<void> {
    await this.#flush('urgent');
    await this.#flush('presence');
  }

  /** Without Redis those who are not members stay unknown, and so are not shown. */
  async #lookUp(groups: readonly string[]): Promise<void> {
    if (!this.#seat) return;
    const { fleet, desk } = this.#seat;
    const strangers = groups.flatMap((id) => this.lookout.board.usersInCalls(id)).filter((id) => !desk.users.has(id));
    if (strangers.length > 0) await fleet.users([...new Set(strangers)]).catch(() => undefined);
  }

  /** The JSON of those that differ from what the reader has. */
  #news(groups: readonly string[]): string[] {
    const desk = this.#seat?.desk;
    return groups.flatMap((id) => {
      const group = desk?.groups.get(id);
      if (!desk || !group) return [];
      const json = JSON.stringify(stateOf(this.lookout.board.show(desk, group)));
      const [before, digest] = [this.#sent.get(id), digestOf(json)];
      this.#sent.set(id, digest);
      return digest === before ? [] : json;
    });
  }
}

function stateOf(shown: Shown): GroupState {
  return { ...shown, alerts: shown.alerts.map((alert) => ({ ...alert, at: new Date(alert.at).toISOString() })) };
}
