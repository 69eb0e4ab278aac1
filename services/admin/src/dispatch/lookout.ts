import {
  AffiliationsChanged,
  CallReported,
  FloorReported,
  ListSituations,
  readKey,
  ReadStatuses,
  SituationChanged,
  WATCH_RENEWAL_MS,
  WatchGroups,
} from '@mcptt/contracts';
import { Bus, Log, messageOf } from '@mcptt/platform';
import { type Cancel, sleep } from '@mcptt/time';
import { Injectable } from '@nestjs/common';
import { Board } from './board/board.js';
import { type Desk, membersOfAll } from './board/desk.js';
import { batchesOf } from './desks.js';

/** These keep a message well below the 1 MB that NATS takes. */
const GROUPS_AT_ONCE = 2000;
const STATUSES_AT_ONCE = 32;
const STATUS_READERS = 4;
/** Nobody knows how many owners will report, so they are waited for. */
const FIRST_REPORTS_MS = 120;
/** Affiliations come as news. Reading them again mends what was published while NATS was away. */
const REREAD_MS = 60_000;

export interface Watcher {
  /** Only those who are present have changed, unless it `isUrgent`. */
  changed(groups: readonly string[], isUrgent: boolean): void;
}

/** Keeps one board for all of this replica's dispatchers. With none, it listens to nothing and asks for nothing. */
@Injectable()
export class Lookout {
  board = new Board();
  readonly #desks = new Map<Watcher, Desk>();
  #groups = new Set<string>();
  /** Those that inherit their affiliations, and so may change with anybody's. */
  #temporary: string[] = [];
  #members: string[] = [];
  readonly #unread = new Set<string>();
  #subscriptions: Cancel[] = [];
  #reading: Promise<void> = Promise.resolve();
  #isReadingDue = false;

  constructor(
    private readonly bus: Bus,
    private readonly log: Log,
  ) {}

  /** Resolves once the board has the desk's groups. A watcher has one desk at a time. */
  async watch(watcher: Watcher, desk: Desk): Promise<void> {
    if (this.#desks.size === 0) this.#subscribe();
    this.#desks.set(watcher, desk);
    this.#survey();
    this.#ask([...desk.groups.keys()]);
    await Promise.all([this.#read(), sleep(FIRST_REPORTS_MS)]);
  }

  leave(watcher: Watcher): void {
    if (!this.#desks.delete(watcher)) return;
    this.#survey();
    if (this.#desks.size > 0) return;
    for (const cancel of this.#subscriptions.splice(0)) cancel();
    this.#unread.clear();
    this.board = new Board();
  }

  #subscribe(): void {
    const { bus, board } = this;
    const every = (ms: number, chore: () => void): Cancel => {
      const timer = setInterval(chore, ms);
      return () => clearInterval(timer);
    };
    this.#subscriptions = [
      bus.on(CallReported, (report) => {
        if (this.#isWatched(report.key) && board.calls.put(report.key, report, performance.now()))
          this.#tell([groupOf(report.key)], true);
      }),
      bus.on(FloorReported, (report) => {
        if (this.#isWatched(report.key) && board.floors.put(report.call, report, performance.now()))
          this.#tell([groupOf(report.key)], true);
      }),
      bus.on(AffiliationsChanged, ({ status }) => this.#tellMoves(board.affiliations.hear(status, performance.now()))),
      bus.on(SituationChanged, () => this.#readSoon()),
      bus.onReconnect(() => this.#reread()),
      every(REREAD_MS, () => this.#reread()),
      every(WATCH_RENEWAL_MS, () => {
        this.#ask([...this.#groups]);
        this.#tell(board.lapse(performance.now()).map(groupOf), true);
        this.#readSoon();
      }),
    ];
  }

  #survey(): void {
    const groups = [...new Set([...this.#desks.values()].flatMap((desk) => [...desk.groups.values()]))];
    this.#groups = new Set(groups.map(({ id }) => id));
    this.#temporary = groups.flatMap(({ id, regroup }) => (regroup ? id : []));
    this.#members = membersOfAll(groups);
    for (const user of this.board.affiliations.follow(this.#members)) this.#unread.add(user);
  }

  #isWatched(key: string): boolean {
    return this.#groups.has(groupOf(key));
  }

  #ask(groups: readonly string[]): void {
    for (const batch of batchesOf(groups, GROUPS_AT_ONCE)) this.bus.emit(WatchGroups, { groups: batch });
  }

  #tell(groups: readonly string[], isUrgent: boolean): void {
    for (const watcher of this.#desks.keys()) watcher.changed(groups, isUrgent);
  }

  #tellMoves(groups: readonly string[] | undefined): void {
    if (groups) this.#tell([...groups, ...this.#temporary], false);
  }

  #reread(): void {
    for (const user of this.#members) this.#unread.add(user);
    this.#readSoon();
  }

  #readSoon(): void {
    if (!this.#isReadingDue) this.#read().catch((error: unknown) => this.log.debug(messageOf(error)));
  }

  /** One reading at a time, so that an older one never overwrites a newer. All who ask meanwhile share the next. */
  #read(): Promise<void> {
    if (this.#isReadingDue) return this.#reading;
    this.#isReadingDue = true;
    const next = async (): Promise<void> => {
      this.#isReadingDue = false;
      const batches = batchesOf([...this.#unread], STATUSES_AT_ONCE);
      const readers = Array.from({ length: STATUS_READERS }, () => this.#readStatuses(batches));
      await Promise.all([this.#readSituations(), ...readers]);
    };
    return (this.#reading = this.#reading.then(next, next));
  }

  async #readSituations(): Promise<void> {
    const { board } = this;
    this.#tell(board.setSituations(await this.bus.request(ListSituations, {})), true);
  }

  async #readStatuses(batches: string[][]): Promise<void> {
    const { board } = this;
    for (let users = batches.pop(); users; users = batches.pop()) {
      const since = performance.now();
      const statuses = new Map((await this.bus.request(ReadStatuses, { users })).map((each) => [each.user, each]));
      if (board !== this.board) return;
      for (const user of users) {
        this.#unread.delete(user);
        this.#tellMoves(board.affiliations.read(user, statuses.get(user), since));
      }
    }
  }
}

function groupOf(key: string): string {
  return readKey(key)?.group ?? '';
}
