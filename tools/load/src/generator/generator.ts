import type { Modem } from '@mcptt/client';
import { Air, losses } from '@mcptt/radio';
import { type Cancel, type Millis, systemClock } from '@mcptt/time';
import { type Libc, loadLibc } from '@mcptt/udp';
import type { Collection, Enrolment, Orders, Performance } from '../run/orders.js';
import type { Member } from '../script/cast.js';
import type { Act } from '../script/script.js';
import { until } from '../waiting.js';
import { giveWayToServers } from './courtesy.js';
import { Handset } from './handset.js';
import { Notebook } from './notebook.js';
import { Rank, RANK_SIZE } from './rank.js';
import { StampedAir } from './stamps.js';
import { type Drops, kernelDrops, Strain } from './strain.js';

const AT_ONCE = 25;
/** With no frame for this long, every listener has played what it had. */
const QUIET_MS = 600;
const BEARER_LIMIT_MS = 60_000;

/** One process full of handsets. */
export class Generator implements Orders {
  readonly #handsets = new Map<string, Handset>();
  readonly #notebook = new Notebook();
  readonly #strain = new Strain();
  #air: Air | undefined;
  #ranksAir: StampedAir | undefined;
  #newest: { rank: Rank; size: number } | undefined;
  /** The acts to come, the next one last. */
  #acts: Act[] = [];
  #underWay = new Set<Act>();
  #cancel: Cancel | undefined;

  time(): Millis {
    return systemClock.now();
  }

  async enrol({ members, servers, transport, ca, radio, loss }: Enrolment): Promise<void> {
    if (this.#handsets.size === 0 && members.length > 0 && members.every(onlyListens)) await giveWayToServers();
    const libc = await loadLibc().catch(() => undefined);
    if (radio && !members.every(onlyListens)) this.#air ??= await Air.connect(radio);
    if (radio && members.some(onlyListens)) this.#ranksAir ??= await StampedAir.connect(radio, libc);
    const newcomers = members.map(({ token, seed, ...member }, index) => {
      const first = index % servers.length;
      const rank = onlyListens(member) ? this.#placeInRank(libc) : undefined;
      const lossOptions = { rate: loss / 100, seed };
      const newModem = (): Modem | undefined =>
        rank?.modemOf({ isLost: losses(lossOptions), isIdle: () => handset.isIdle }) ??
        this.#air?.handset({ loss: lossOptions }).modem;
      const modem = member.way === 'broadcast' ? newModem() : undefined;
      const handset: Handset = new Handset(
        member,
        { servers: [...servers.slice(first), ...servers.slice(0, first)], transport, ca, token, modem, rank },
        this.#notebook,
      );
      return handset;
    });
    for (const handset of newcomers) this.#handsets.set(handset.member.id, handset);
    await inLanes(newcomers, (handset) => handset.switchOn());
    await until(
      'the handsets received their bearers',
      () => newcomers.every(({ isReady }) => isReady),
      BEARER_LIMIT_MS,
    );
  }

  async switchOff(users: string[]): Promise<void> {
    await inLanes(users, async (user) => this.#handsets.get(user)?.switchOff());
  }

  perform({ acts, startsAt, offsetMs }: Performance): void {
    this.#notebook.offsetMs = offsetMs;
    this.#acts = acts.toSorted((a, b) => a.at - b.at).reverse();
    this.#underWay = new Set();
    this.#performDue(startsAt);
  }

  collect(isLast: boolean): Collection {
    const notebook = this.#notebook;
    if (isLast) {
      this.#cancel?.();
      notebook.giveUp();
      for (const handset of this.#handsets.values()) handset.finish();
    }
    const isBusy = this.#acts.length + this.#underWay.size > 0 || notebook.now() - notebook.lastFrameAt < QUIET_MS;
    return { tally: notebook.tally.take(), strain: this.#strain.take(), isBusy };
  }

  drops(): Drops | undefined {
    return kernelDrops();
  }

  #placeInRank(libc: Libc | undefined): Rank {
    if (!this.#newest || this.#newest.size === RANK_SIZE)
      this.#newest = { rank: new Rank(libc, this.#ranksAir), size: 0 };
    this.#newest.size++;
    return this.#newest.rank;
  }

  #performDue(startsAt: Millis): void {
    const [notebook, underWay] = [this.#notebook, this.#underWay];
    for (let act = this.#acts.at(-1); act; this.#acts.pop(), act = this.#acts.at(-1)) {
      const [due, current] = [startsAt + act.at, act];
      if (due > notebook.now()) {
        this.#cancel = systemClock.after(due - notebook.now(), () => this.#performDue(startsAt));
        return;
      }
      underWay.add(act);
      void this.#handsets
        .get(act.user)
        ?.perform(act, due)
        .catch((error: unknown) => notebook.tally.fail((error as Error).message.replace(/load-\w+-\w+/g, '…')))
        .finally(() => underWay.delete(current));
    }
  }
}

function onlyListens({ role, isPrompt }: Member): boolean {
  return role === 'regular' && !isPrompt;
}

async function inLanes<Item>(items: readonly Item[], work: (item: Item) => Promise<void>): Promise<void> {
  const waiting = items.values();
  const lane = async (): Promise<void> => {
    for (const item of waiting) await work(item);
  };
  await Promise.all(Array.from({ length: AT_ONCE }, lane));
}
