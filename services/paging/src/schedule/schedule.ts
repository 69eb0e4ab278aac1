import type { RequestOf, StartPage } from '@mcptt/contracts';
import type { Paging } from '@mcptt/fleet';
import { HEADER_OCTETS, pageOctets } from '@mcptt/mbms';
import { MCMC } from '@mcptt/rtp';
import { Alarm, type Clock, type Millis } from '@mcptt/time';

/** Past this many pages in one area, an ordinary one is dropped to make room. */
export const MAX_PAGES = 2000;
/** So many keep a page in one packet. */
export const MAX_USERS_IN_PAGE = 200;
/** By then the network's own paging has reached the handset, at its longest cycle. */
export const PAGE_LIFE_MS = 2560;

export type PageRequest = Omit<RequestOf<typeof StartPage>, 'area'>;

/** What goes out on one bearer at one moment. */
export interface Batch {
  tmgi: string;
  users: string[];
  groups: string[];
}

export interface Tally {
  outcomes: Record<'answered' | 'unanswered' | 'declined' | 'no-bearer' | 'overflow', number>;
  copies: number;
  octets: Record<'page' | 'headers', number>;
}

export function newTally(): Tally {
  return {
    outcomes: { answered: 0, unanswered: 0, declined: 0, 'no-bearer': 0, overflow: 0 },
    copies: 0,
    octets: { page: 0, headers: 0 },
  };
}

interface Page extends PageRequest {
  sent: number;
  /** When it may next be sent. */
  dueAt: Millis;
  expiresAt: Millis;
}

/** The pages of one area: whether, when and in which order they go, within its bits a second. */
export class Schedule {
  readonly #pages = new Map<string, Page>();
  readonly #alarm: Alarm;
  /** A bucket that holds one second's worth. It starts full. */
  #bucket = { bits: Infinity, at: 0 };
  #policy: Paging | undefined;
  /** Some page has not been sent yet. */
  #isBehind = false;

  constructor(
    private readonly clock: Clock,
    private readonly phase: Millis,
    private readonly tally: Tally,
    private readonly send: (batch: Batch) => void,
  ) {
    this.#alarm = new Alarm(clock, () => this.#serve());
  }

  start(request: PageRequest, policy: Paging): void {
    const wanted = request.kind === 'user' ? policy.users : policy.groups;
    if (wanted === 'none' || (wanted === 'emergency' && !request.isEmergency)) {
      this.tally.outcomes.declined++;
      return;
    }
    const now = this.clock.now();
    this.#policy = policy;
    this.#refill(now, policy);
    // While others wait for bits, only an emergency may take them first.
    const goesAtOnce = policy.send === 'at-once' && this.#bucket.bits > 0 && (request.isEmergency || !this.#isBehind);
    const dueAt = goesAtOnce ? now : this.#nextCycle(now, policy);
    this.#pages.set(request.id, { ...request, sent: 0, dueAt, expiresAt: now + PAGE_LIFE_MS });
    if (this.#pages.size > MAX_PAGES) {
      const pages = [...this.#pages.values()];
      this.#end(pages.findLast(({ isEmergency }) => !isEmergency) ?? pages.at(-1), 'overflow');
    }
    if (goesAtOnce) return this.#serve();
    this.#isBehind = true;
    this.#alarm.set(this.#nextCycle(now, policy));
  }

  stop(id: string): void {
    this.#end(this.#pages.get(id), 'answered');
  }

  /** The bearer is not active. */
  forgetBearer(tmgi: string): void {
    for (const page of this.#pages.values()) {
      page.tmgis = page.tmgis.filter((other) => other !== tmgi);
      if (page.tmgis.length === 0) this.#end(page, 'no-bearer');
    }
  }

  close(): void {
    this.#alarm.set(undefined);
  }

  #serve(): void {
    const [policy, now] = [this.#policy, this.clock.now()];
    if (!policy) return;
    const { repeats, cycleMs } = policy;
    this.#refill(now, policy);
    const batches = new Map<string, Batch>();

    for (const page of this.#inOrder()) {
      if (page.expiresAt <= now) this.#end(page, 'unanswered');
      else if (page.dueAt <= now && page.sent <= repeats) {
        const isSent = this.#add(page, batches);
        // A handset needs a moment to wake, so a copy that has gone at once is not repeated within half a cycle.
        Object.assign(page, {
          sent: page.sent + Number(isSent),
          dueAt: this.#nextCycle(now + (isSent ? cycleMs / 2 : 0), policy),
        });
      }
    }
    for (const batch of batches.values()) this.send(batch);
    this.#isBehind = [...this.#pages.values()].some(({ sent }) => sent === 0);
    const moments = [...this.#pages.values()].map(({ sent, dueAt, expiresAt }) =>
      sent <= repeats ? Math.min(dueAt, expiresAt) : expiresAt,
    );
    this.#alarm.set(moments.length > 0 ? Math.min(...moments) : undefined);
  }

  #refill(now: Millis, { bitsPerSecond }: Paging): void {
    const { bits, at } = this.#bucket;
    this.#bucket = { bits: Math.min(bits + ((now - at) * bitsPerSecond) / 1000, bitsPerSecond), at: now };
  }

  /** False if it cannot go now. The bucket may go into debt by one page, so that no page is too large for it. */
  #add({ kind, target, tmgis }: Page, batches: Map<string, Batch>): boolean {
    const isFull = (tmgi: string): boolean => kind === 'user' && batches.get(tmgi)?.users.length === MAX_USERS_IN_PAGE;
    if (this.#bucket.bits <= 0 || tmgis.some(isFull)) return false;
    for (const tmgi of tmgis) {
      const batch = batches.get(tmgi) ?? { tmgi, users: [], groups: [] };
      const targets = kind === 'user' ? batch.users : batch.groups;
      batches.set(tmgi, batch);
      if (targets.includes(target)) continue;
      const isNewPacket = kind === 'group' || targets.length === 0;
      const octets =
        kind === 'group'
          ? MCMC.encode({ type: 'paging', ssrc: 0, group: target }).length
          : pageOctets(1) - (isNewPacket ? 0 : pageOctets(0));
      const headers = isNewPacket ? HEADER_OCTETS : 0;
      targets.push(target);
      this.#bucket.bits -= 8 * (octets + headers);
      this.tally.copies++;
      this.tally.octets.page += octets;
      this.tally.octets.headers += headers;
    }
    return true;
  }

  /** Emergencies first, then first copies before repeats, then by arrival. */
  #inOrder(): Page[] {
    return [...this.#pages.values()].sort((a, b) => Number(b.isEmergency) - Number(a.isEmergency) || a.sent - b.sent);
  }

  #nextCycle(after: Millis, { cycleMs }: Paging): Millis {
    const phase = this.phase % cycleMs;
    return (Math.floor((after - phase) / cycleMs) + 1) * cycleMs + phase;
  }

  #end(page: Page | undefined, outcome: keyof Tally['outcomes']): void {
    if (page && this.#pages.delete(page.id)) this.tally.outcomes[outcome]++;
  }
}
