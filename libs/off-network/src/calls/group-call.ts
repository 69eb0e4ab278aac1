import { type Clock, type Millis, Timers } from '@mcptt/time';
import type { Monp } from '../monp/messages.js';
import { timesOver } from '../repeats.js';

export const TFG1 = 150;
const [TFG3, TFG5, REFRESH_MS] = [40, 30_000, 10_000];
const TFG11 = { everyMs: 1000, times: 5 };
/** Our extension: news is told again at once, or one lost packet would keep a member out until the next refresh. */
const ECHO = { everyMs: 40, times: 2 };
const PEEK_PAUSE_MS = 100;
/** In rising order. */
const TYPES = ['basic', 'imminent-peril', 'emergency'] as const;

export type GroupCallType = (typeof TYPES)[number];

export type CallRecord = Pick<
  Monp<'announcement'>,
  'callId' | 'startedAt' | 'changedAt' | 'changedBy' | 'sdp' | 'originator'
> & {
  callType: GroupCallType;
};

export interface GroupCallTerms {
  /** MCPTT IDs. */
  user: string;
  group: string;
  /** Of a call that we start. */
  sdp: string;
  maxSeconds: number | undefined;
  /** After which an emergency or imminent peril ends by itself. */
  urgentSeconds: number | undefined;
}

export interface GroupCallOwner {
  random: () => number;
  delayMs(): Millis;
  canUse(sdp: string): boolean;
  send(message: Monp): void;
  /** We are in this call, which is new to us, has taken the place of ours, or has another type now. */
  onCall(record: CallRecord, isOurs: boolean): void;
  onExpired(): void;
}

const rankOf = ({ callType }: Pick<CallRecord, 'callType'>): number => TYPES.indexOf(callType);
const isSameCall = (a: CallRecord, b: CallRecord): boolean => a.callId === b.callId && a.originator === b.originator;

/** TS 24.379 10.2.2.4.6.1: which of two calls of one group goes on. */
function winsMerge(theirs: CallRecord, ours: CallRecord): boolean {
  const lead = rankOf(theirs) - rankOf(ours) || ours.startedAt - theirs.startedAt || ours.callId - theirs.callId;
  return lead > 0 || (lead === 0 && theirs.originator < ours.originator);
}

/**
 * Within one call, the later change of type counts, but an imminent peril never replaces an emergency. In 10.2.3.4.7.2
 * only a higher type counts from another user, so that one member who has missed the end of an emergency revives it.
 */
function isLaterType(theirs: CallRecord, ours: CallRecord): boolean {
  const higher = rankOf(theirs) - rankOf(ours);
  if (rankOf(theirs) > 0 && rankOf(ours) > 0 && higher !== 0) return higher > 0;
  const lead = theirs.changedAt - ours.changedAt || higher;
  return lead > 0 || (lead === 0 && theirs.changedBy < ours.changedBy);
}

/**
 * The basic group call of TS 24.379 10.2.2 with its type (10.2.3): S1 start-stop, S2 waiting for an announcement, S3 in
 * the call and S6 ignoring it. Every call is joined without asking the user, so there is no S4 or S5.
 */
export class GroupCall {
  readonly #timers: Timers<'TFG1' | 'TFG2' | 'TFG3' | 'TFG5' | 'TFG6' | 'TFG11' | 'TFG13' | 'echo' | 'peek'>;
  #state: 'idle' | 'probing' | 'in-call' | 'ignoring' = 'idle';
  #record: CallRecord | undefined;
  /** The type that our user wants, while we probe. */
  #wanted: GroupCallType = 'basic';
  #owesResponse = false;

  constructor(
    private readonly clock: Clock,
    private readonly terms: GroupCallTerms,
    private readonly owner: GroupCallOwner,
  ) {
    this.#timers = new Timers(clock);
  }

  /** Undefined unless we are in the call. */
  get record(): CallRecord | undefined {
    return this.#state === 'in-call' ? this.#record : undefined;
  }

  /** Joins the group's call, or starts it if nobody answers. */
  call(type: GroupCallType): void {
    if (this.#state !== 'probing' || rankOf({ callType: type }) > rankOf({ callType: this.#wanted }))
      this.#wanted = type;
    if (this.#state === 'in-call') return this.upgrade(type);
    if (this.#state === 'ignoring' && this.#record && !this.#hasExpired(this.#record)) return this.#join(this.#record);
    if (this.#state === 'probing') return;
    this.#enter('probing');
    this.#timers.start('TFG1', TFG1 + 2 * this.owner.delayMs(), () => this.#originate());
    this.#timers.repeat('TFG3', TFG3, TFG3, () => this.#probe());
    this.#probe();
  }

  /** Our extension: a probe that starts no call, so that a late entrant need not wait for the next announcement. */
  peek(): void {
    if (this.#state !== 'idle' || this.#timers.isRunning('peek')) return;
    this.#timers.start('peek', PEEK_PAUSE_MS, () => undefined);
    this.#probe();
  }

  /** Nothing is sent, and the call goes on among the others. */
  leave(): void {
    this.#wanted = 'basic';
    if (this.#state === 'in-call') this.#ignore();
    else if (this.#state === 'probing') this.#enter('idle');
  }

  upgrade(type: GroupCallType): void {
    const { record } = this;
    if (!record || rankOf({ callType: type }) <= rankOf(record)) return;
    this.#adopt(this.#changed(record, type));
    this.#spread();
  }

  downgrade(): void {
    const { record } = this;
    if (!record || record.callType === 'basic') return;
    const basic = this.#changed(record, 'basic');
    const end = { type: `${record.callType}-end`, ...basic, group: this.terms.group } as const;
    this.#adopt(basic);
    const repeat = (left: number): void => {
      if (left > 1) this.#timers.start('TFG11', TFG11.everyMs, () => repeat(left - 1));
      this.owner.send(end);
    };
    repeat(TFG11.times);
    this.#spread();
  }

  receive(message: Monp): void {
    const known = this.#record;
    if (message.type === 'probe' && this.#state === 'in-call') this.#answerSoon();
    else if (message.type === 'announcement') this.#onAnnouncement(message);
    else if (message.type === 'emergency-end' || message.type === 'imminent-peril-end') {
      if (!known || message.type !== `${known.callType}-end`) return;
      const { callId, originator, changedAt, changedBy } = message;
      const ended: CallRecord = { ...known, callId, originator, changedAt, changedBy, callType: 'basic' };
      if (isSameCall(ended, known) && changedAt >= known.changedAt) this.#adopt(ended);
    }
  }

  close(): void {
    this.#enter('idle');
  }

  #onAnnouncement(message: Monp<'announcement'>): void {
    const { callId, startedAt, changedAt, changedBy, sdp, originator } = message;
    const callType = TYPES.find((type) => type === message.callType);
    if (!callType || (sdp !== this.#record?.sdp && !this.owner.canUse(sdp))) return;
    const theirs = { callId, callType, startedAt, changedAt, changedBy, sdp, originator };
    const ours = this.record;
    if (this.#hasExpired(theirs)) return;
    if (this.#state === 'ignoring') {
      // One who has left a call is still brought into a new emergency.
      const isNewlyUrgent = rankOf(theirs) > rankOf(this.#record ?? theirs);
      this.#record = theirs;
      return isNewlyUrgent ? this.#join(theirs) : this.#ignore();
    }
    if (!ours) {
      if (message.confirm)
        this.owner.send({ type: 'group-accept', ...theirs, group: this.terms.group, sender: this.terms.user });
      return this.#join(theirs);
    }
    const prevails = isSameCall(theirs, ours) ? isLaterType : winsMerge;
    if (prevails(ours, theirs)) return this.#answerSoon();
    if (prevails(theirs, ours)) this.#adopt(theirs);
    // Whoever hears an announcement need not make one.
    if (!this.#owesResponse || message.probeResponse) this.#announceLater();
  }

  #originate(): void {
    const [{ user, sdp }, now] = [this.terms, this.#seconds];
    const callId = Math.floor(this.owner.random() * 0x10000);
    const callType = this.#wanted;
    this.#wanted = 'basic';
    this.#enter('in-call');
    this.#record = { callId, callType, startedAt: now, changedAt: now, changedBy: user, sdp, originator: user };
    this.#spread();
    this.#adopt(this.#record, true);
  }

  #join(record: CallRecord): void {
    const wanted = this.#wanted;
    this.#wanted = 'basic';
    this.#enter('in-call');
    this.#announceLater();
    const isUpgrade = rankOf({ callType: wanted }) > rankOf(record);
    this.#adopt(isUpgrade ? this.#changed(record, wanted) : record);
    if (isUpgrade) this.#spread();
  }

  #adopt(record: CallRecord, isOurs = false): void {
    this.#record = record;
    if (this.#state !== 'in-call') return;
    const { maxSeconds, urgentSeconds } = this.terms;
    const until = (moment: number): Millis => 1000 * moment - this.clock.now();
    this.#timers.stop('TFG11', 'TFG13');
    if (maxSeconds !== undefined)
      this.#timers.start('TFG6', until(record.startedAt + maxSeconds), () => {
        this.#enter('idle');
        this.owner.onExpired();
      });
    if (urgentSeconds !== undefined && record.callType !== 'basic') {
      // Every member works out the same change, so none has to tell of it.
      const lapsed: CallRecord = { ...record, callType: 'basic', changedAt: record.changedAt + urgentSeconds };
      this.#timers.start('TFG13', until(lapsed.changedAt), () => this.#adopt(lapsed));
    }
    this.owner.onCall(record, isOurs);
  }

  #changed(record: CallRecord, callType: GroupCallType): CallRecord {
    // Clocks count whole seconds, and may differ.
    return {
      ...record,
      callType,
      changedAt: Math.max(this.#seconds, record.changedAt + 1),
      changedBy: this.terms.user,
    };
  }

  #ignore(): void {
    this.#enter('ignoring');
    this.#timers.start('TFG5', TFG5, () => this.#enter('idle'));
  }

  #probe(): void {
    this.owner.send({ type: 'probe', group: this.terms.group });
  }

  #answerSoon(): void {
    if (this.#owesResponse) return;
    this.#owesResponse = true;
    this.#timers.start('TFG2', (1000 * this.owner.random()) / 12, () => this.#announce());
  }

  #spread(echoes = timesOver(this.owner.delayMs(), ECHO.times)): void {
    if (echoes > 0) this.#timers.start('echo', ECHO.everyMs, () => this.#spread(echoes - 1));
    this.#announce();
  }

  #announce(): void {
    const [{ record }, probeResponse] = [this, this.#owesResponse];
    this.#announceLater();
    if (record)
      this.owner.send({
        type: 'announcement',
        ...record,
        group: this.terms.group,
        refreshMs: REFRESH_MS,
        probeResponse,
      });
  }

  #announceLater(): void {
    this.#owesResponse = false;
    this.#timers.start('TFG2', (REFRESH_MS * (2 + 2 * this.owner.random())) / 3, () => this.#announce());
  }

  #hasExpired({ startedAt }: CallRecord): boolean {
    return this.#seconds - startedAt >= (this.terms.maxSeconds ?? Infinity);
  }

  get #seconds(): number {
    return Math.floor(this.clock.now() / 1000);
  }

  #enter(state: 'idle' | 'probing' | 'in-call' | 'ignoring'): void {
    this.#timers.stopAll();
    this.#state = state;
    this.#owesResponse = false;
    if (state === 'idle') this.#record = undefined;
  }
}
