import { steadyClock } from '@mcptt/browser';
import type { Alert, Call, CallInfo, Client, Directory } from '@mcptt/client';
import type { Operator, Roster } from '@mcptt/contracts';
import { Timers } from '@mcptt/time';
import { type Api, messageOf } from '../api/api.js';
import type { SignedIn } from '../api/signed-in.js';
import { type Alarm, Alarms, HeardTroubles } from './alarms.js';
import { Board } from './board.js';
import { Changes } from './changes.js';
import { Channels } from './channels.js';
import { Desk } from './desk.js';
import { History } from './history.js';
import { People } from './people.js';
import { SURPRISING_ENDS } from './phrases.js';
import { SideCalls } from './side-calls.js';
import { signOn } from './sign-on.js';
import { Sound } from './sound.js';
import { TalkKey } from './talk-key.js';
import { Whereabouts } from './whereabouts.js';

/** Without a board, this is how soon an administrator's changes to groups and names are seen. */
const REFRESH_MS = 60_000;
const TUNE_MS = 3000;
/** The overridden talker is heard under the one who has the floor. */
const LOSING_VOLUME = 0.6;
const KEY_TONES = {
  talking: 'granted',
  queued: 'queued',
  refused: 'denied',
  asking: undefined,
  up: undefined,
} as const;

interface Parts {
  api: Api;
  client: Client;
  operator: Operator;
  directory: Directory;
  changes: Changes;
  whereabouts: Whereabouts;
  mayDispatch: boolean;
}

/** An operator on duty: one client of the SDK, and all that the screens show of it. */
export class Station {
  readonly client: Client;
  readonly operator: Operator;
  readonly changes: Changes;
  readonly whereabouts: Whereabouts;
  readonly sound: Sound;
  readonly key: TalkKey;
  readonly desk: Desk;
  readonly channels: Channels;
  readonly sideCalls: SideCalls;
  readonly history: History;
  readonly alarms: Alarms;
  /** Only a dispatcher has one. */
  readonly board: Board | undefined;
  people = new People();
  /** What has last gone wrong, until the operator dismisses it. */
  complaint: string | undefined;

  readonly #api: Api;
  readonly #heard = new HeardTroubles();
  readonly #timers = new Timers<'refresh' | 'tune'>(steadyClock());
  readonly #closed = new AbortController();
  #voices = 0;

  private constructor({ api, client, operator, directory, changes, whereabouts, mayDispatch }: Parts) {
    [this.#api, this.client, this.operator] = [api, client, operator];
    [this.changes, this.whereabouts] = [changes, whereabouts];
    const [clock, { note }] = [steadyClock(), changes];
    const retune = (): void => {
      this.channels.tune();
      note();
    };
    this.sound = new Sound({ onFrame: (samples) => this.#onMicrophone(samples), onChange: note });
    this.key = new TalkKey(clock, ({ phase }, before) => {
      const tone = phase !== before.phase && KEY_TONES[phase];
      if (tone) this.sound.tone(tone);
      note();
    });
    this.desk = new Desk({ user: operator.user, isDispatcher: operator.role !== 'user' }, directory.groups, retune);
    this.channels = new Channels(client, directory, { wanted: () => this.heardGroups, onChange: note });
    this.sideCalls = new SideCalls(client, note);
    this.history = new History(this.sound, note);
    this.alarms = new Alarms(clock, operator.user, { onRaised: (alarm) => this.#locate(alarm), onChange: retune });
    this.board = mayDispatch
      ? new Board(clock, { onChange: () => this.#reviewAlarms(), onFleetChange: () => void this.refresh() })
      : undefined;
  }

  /** @param user whom an administrator works as */
  static async open({ api, session }: SignedIn, user: string | undefined): Promise<Station> {
    const changes = new Changes();
    const whereabouts = new Whereabouts(changes.note);
    const { client, operator } = await signOn(api, user, () => whereabouts.location);
    try {
      const [directory, mayDispatch] = [await client.directory(), session.role !== 'user'];
      const station = new Station({ api, client, operator, directory, changes, whereabouts, mayDispatch });
      await station.#start();
      return station;
    } catch (error) {
      await client.close();
      throw error;
    }
  }

  /** The monitored groups, the selected one, and any where somebody needs help. */
  get heardGroups(): string[] {
    const { monitored, selected } = this.desk;
    return [...new Set([...monitored, selected ?? [], this.alarms.standing.map(({ group }) => group)].flat())];
  }

  /** The call that a press would be in, if that is running. */
  get talkCall(): Call | undefined {
    const { selected } = this.desk;
    return this.sideCalls.chosen ?? (selected === undefined ? undefined : this.channels.callOf(selected));
  }

  titleOf({ type, group, peer }: CallInfo): string {
    if (group === undefined) return `Private call with ${this.people.nameOf(peer)}`;
    return `${type === 'broadcast' ? 'Broadcast to ' : ''}${this.channels.nameOf(group)}`;
  }

  select(group: string): void {
    this.key.up();
    this.sideCalls.choose(undefined);
    this.desk.select(group);
  }

  /** @param waitsTurn asks with the lowest priority if somebody is talking, and so overrides nobody */
  press({ waitsTurn = false } = {}): void {
    const [call, group] = [this.talkCall, this.desk.selected];
    const open = async (signal: AbortSignal): Promise<Call> => {
      if (!this.sound.hasMicrophone) throw new Error('You have no microphone.');
      if (call) return call;
      if (group === undefined) throw new Error('No group is selected.');
      return this.channels.place(group, { press: true, signal });
    };
    this.history.replay(undefined);
    this.key.down(open, waitsTurn && call?.talker !== undefined ? 1 : undefined);
  }

  /** The server does not tell us of our own alert. */
  async alert(group: string): Promise<void> {
    await this.client.alert(group);
    this.#onAlert({ group, user: this.operator.user, active: true, location: this.whereabouts.location });
  }

  async clear({ group, user = this.operator.user, causes }: Alarm): Promise<void> {
    const { client } = this;
    if (causes.includes('emergency')) await client.cancelEmergency(group);
    if (causes.includes('imminent-peril')) await client.cancelImminentPeril(group);
    if (!causes.includes('alert')) return;
    await client.cancelAlert(group, user === this.operator.user ? undefined : user);
    this.#onAlert({ group, user, active: false, location: undefined });
  }

  /** Does something for the operator, and tells them if it fails. */
  attempt(work: Promise<unknown>): void {
    this.complain(undefined);
    work.catch((error: unknown) => this.complain(messageOf(error)));
  }

  complain(complaint: string | undefined): void {
    this.complaint = complaint;
    this.changes.note();
  }

  /** A failure leaves what is known as it is, until the next time. */
  async refresh(): Promise<void> {
    const [directory, roster] = await Promise.allSettled([
      this.client.directory(),
      this.#api.get<Roster>(this.#path('roster'), this.#closed.signal),
    ]);
    if (directory.status === 'fulfilled') this.channels.directory = directory.value;
    if (roster.status === 'fulfilled') this.people = new People(roster.value);
    this.desk.fit(this.channels.directory.groups);
    this.channels.tune();
    this.changes.note();
  }

  close(): void {
    this.key.drop();
    this.#closed.abort();
    this.#timers.stopAll();
    this.whereabouts.stop();
    this.sound.close();
    void this.client.close();
  }

  async #start(): Promise<void> {
    const { client, changes } = this;
    for (const call of client.calls) this.#listenTo(call);
    client.on('call', (call) => this.#listenTo(call));
    client.on('urgency', (change) => this.#reviewAlarms(() => this.#heard.noteUrgency(change)));
    client.on('alert', (alert) => this.#onAlert(alert));
    client.on('affiliations', (groups) =>
      this.#reviewAlarms(() => this.#heard.keepOnly([...groups, ...groups.map((id) => this.channels.carrierOf(id))])),
    );
    client.on('location', ({ user, location }) => location && this.alarms.locate(user, location));
    client.on('regroup', () => void this.refresh()).on('reconnected', () => void this.refresh());
    client.on('disconnected', () => {
      this.sound.tone('lost');
      changes.note();
    });
    void this.board?.follow(this.#api, this.#path('events'), this.#closed.signal);
    this.#timers.repeat('refresh', REFRESH_MS, REFRESH_MS, () => void this.refresh());
    this.#timers.repeat('tune', TUNE_MS, TUNE_MS, () => this.channels.tune());
    await Promise.all([this.sound.open(), this.refresh()]);
  }

  #path(route: string): string {
    return `dispatch/${route}?as=${encodeURIComponent(this.operator.user)}`;
  }

  #listenTo(call: Call): void {
    const { note } = this.changes;
    const voice = String(this.#voices++);
    this.history.record(call);
    call.on('audio', (samples) => this.sound.write(voice, samples, this.#volumeOf(call)));
    call.on('losingAudio', (samples) => {
      this.sound.write(`${voice} losing`, samples, LOSING_VOLUME * this.#volumeOf(call));
    });
    for (const event of ['taken', 'idle', 'overridden', 'overrideEnded', 'urgency'] as const) call.on(event, note);
    call.on('regrouped', () => void this.refresh());
    call.on('ended', (cause) => {
      const why = SURPRISING_ENDS[cause];
      if (why) this.complain(`${this.titleOf(call.info)} has ended: ${why}.`);
      note();
    });
    note();
  }

  /** Only a group's ordinary traffic can be turned down. */
  #volumeOf({ info: { group, type, urgency } }: Call): number {
    if (group === undefined || type === 'broadcast' || urgency !== 'normal') return 1;
    const { level, isMuted } = this.desk.volumeOf(group);
    return isMuted ? 0 : level;
  }

  #onMicrophone(samples: Int16Array): void {
    if (this.key.isBusy) this.key.hear(samples);
    else void this.sideCalls.openLine?.speak(samples);
  }

  #onAlert(alert: Alert): void {
    this.#reviewAlarms(() => this.#heard.noteAlert(alert));
  }

  /** The board knows more. While it is down, what the handset hears is added to its last word. */
  #reviewAlarms(change?: () => void): void {
    change?.();
    const { board } = this;
    this.alarms.update([...(board?.states.values() ?? []), ...(board?.status === 'live' ? [] : this.#heard.all)]);
  }

  #locate({ user, location }: Alarm): void {
    // The answer comes as an event. Without one, the alarm says that the place is unknown.
    if (user && !location && this.operator.rights.locate) this.client.locate(user).catch(() => undefined);
  }
}
