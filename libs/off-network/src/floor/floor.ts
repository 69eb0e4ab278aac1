import {
  causeName,
  DENY_CAUSES,
  type DenyCause,
  FloorIndicator,
  NOT_QUEUED,
  POSITION_UNDISCLOSED,
  type RevokeCause,
  type RtpPacket,
} from '@mcptt/rtp';
import { type Clock, type Millis, Timers } from '@mcptt/time';
import { timesOver } from '../repeats.js';
import { Arbitrator } from './arbitrator.js';
import { beats, type Claim, claimIn, preempts, queueIn } from './claims.js';
import type { FloorWord } from './codec.js';
import { Ear } from './ear.js';

/** With C201. A talker who is known of is given twice as many chances to answer. */
export const T201 = { everyMs: 40, times: 3 };
/** The warning comes this long before the limit, or half way if that is later. */
export const T207 = 3000;
/** We hear a talker who does not hear us. */
const ASKING_LIMIT_MS = 5000;
const POSITION_MS = 2000;
/** Our extension: the talker repeats Floor Taken, which names them to late entrants, and shows a second talker. */
const TAKEN_MS = { first: 40, longest: 1000 };
const RELEASE_REPEATS = 2;

export interface FloorTerms {
  user: string;
  /** Of our voice and our floor messages. */
  ssrc: number;
  mayTalk: boolean;
  queueing: boolean;
  /** With only two, the other one grants an idle floor. */
  isPrivate: boolean;
  talkSeconds: number;
  /** The most that this user may ask with, at present. */
  priority(): number;
  /** The bit of the call's present type. */
  indicator(): number;
  /** What relays add to a packet's way. */
  delayMs(): Millis;
  send(message: FloorWord): void;
  onRtp(packet: RtpPacket): void;
}

export type FloorOutcome =
  { granted: true; seconds: number } | { granted: false; cause: DenyCause | 'no-answer' | 'withdrawn' | 'call-ended' };

export interface FloorEvents {
  onOutcome(outcome: FloorOutcome): void;
  onQueued(position: number | undefined): void;
  onWarning(secondsLeft: number): void;
  onRevoked(cause: RevokeCause): void;
  onTaken(user: string, ssrc: number): void;
  onIdle(): void;
}

type Phase = 'listening' | 'requesting' | 'queued' | 'talking';

/**
 * The off-network floor participant of TS 24.380 7.2.3, where whoever talks is the arbitrator. The standard's states mix
 * three things that are apart here: what our user does, whom we hear (`Ear`), and a hand-over (`Arbitrator`). A queued
 * user still holds the button, and so takes a grant up at once.
 */
export class Floor {
  readonly #timers: Timers<'T201' | 'asking' | 'position' | 'T206' | 'T207' | 'taken' | 'insisted' | 'release'>;
  readonly #ear: Ear;
  readonly #arbitrator: Arbitrator;
  #phase: Phase = 'listening';
  #wanted: number | undefined;
  /** C201. */
  #requests = 0;
  #position: number | undefined;
  /** Whose queue we are in. */
  #queuedWith: number | undefined;
  /** Who has last granted the floor, and may do so again if the grantee stays silent. */
  #granter: number | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly terms: FloorTerms,
    private readonly events: FloorEvents,
  ) {
    const delayMs = (): Millis => terms.delayMs();
    this.#timers = new Timers(clock);
    this.#ear = new Ear(clock, delayMs, {
      onTaken: (user, ssrc) => events.onTaken(user, ssrc),
      onIdle: () => events.onIdle(),
      onRtp: (packet) => terms.onRtp(packet),
      onChange: (ssrc) => this.#phase === 'queued' && ssrc !== this.#queuedWith && this.#request(),
    });
    this.#arbitrator = new Arbitrator(
      clock,
      { queueing: terms.queueing, seconds: terms.talkSeconds },
      {
        delayMs,
        send: (message) => this.#send(message),
        onGranted: (claim) => this.#ear.follow(claim.ssrc, claim),
        onFree: () => this.#free(),
      },
    );
  }

  get phase(): Phase {
    return this.#phase;
  }

  press(priority?: number): void {
    if (this.#phase !== 'listening') return;
    if (!this.terms.mayTalk) return this.events.onOutcome({ granted: false, cause: 'receive-only' });
    this.#wanted = priority;
    this.#request();
  }

  /** 7.2.3.2.2: the user who has started the call has its floor. There is no outcome. */
  begin(): void {
    const { user, ssrc: talkerSsrc, priority } = this.#claim;
    this.#send({ type: 'granted', duration: this.terms.talkSeconds, user, talkerSsrc, priority });
    this.#talk([]);
  }

  release(): void {
    if (this.#phase === 'talking') this.#stopTalking();
    else if (this.#isAsking) this.#giveUp('withdrawn');
  }

  /** Somebody has just come into the call. */
  greet(): void {
    if (this.#phase === 'talking') this.#insist();
  }

  close(): void {
    if (this.#phase === 'talking') this.#stopTalking();
    else if (this.#isAsking) this.#giveUp('call-ended');
    this.#arbitrator.stop();
    this.#ear.forget();
    this.#timers.stopAll();
  }

  receiveVoice(packet: RtpPacket): void {
    const isTail = this.#ear.isTrailing(packet.ssrc);
    if (this.#phase === 'talking' && !isTail) return this.#insist();
    if (!isTail) this.#noteTalker();
    this.#ear.hearVoice(packet);
  }

  receive(message: FloorWord): void {
    const { type, ssrc } = message;
    const claim = claimIn(message);
    if (type === 'request') this.#onRequest(claim);
    // An originator grants the floor to themselves.
    else if (type === 'taken' || (type === 'granted' && claim.ssrc === ssrc && message.user !== this.terms.user))
      this.#onTaken(claim);
    else if (type === 'release') this.#onRelease(ssrc);
    else if (type === 'queue-position-request' && this.#phase === 'talking') this.#arbitrator.tellPosition(claim);
    else if (this.#phase === 'talking' || !this.#mayArbitrate(ssrc)) return;
    else if (type === 'granted') this.#onGranted(message, claim);
    else if (type === 'deny' && message.user === this.terms.user && this.#isAsking)
      this.#conclude(causeName(DENY_CAUSES, message.reject?.cause));
    else if (type === 'queue-position-info') this.#onPlaces(message, ssrc);
  }

  get #isAsking(): boolean {
    return this.#phase === 'requesting' || this.#phase === 'queued';
  }

  get #claim(): Claim {
    const { user, ssrc, queueing } = this.terms;
    const priority = Math.min(this.#wanted ?? Infinity, this.terms.priority());
    return { user, ssrc, priority, indicator: this.terms.indicator() | (queueing ? FloorIndicator.queueing : 0) };
  }

  #mayArbitrate(ssrc: number): boolean {
    return [undefined, ssrc].includes(this.#ear.talker) || ssrc === this.#granter;
  }

  #onRequest(claim: Claim): void {
    this.#ear.noteRequest(claim);
    if (this.#phase === 'talking') {
      if (!preempts(claim, this.#claim)) return this.#arbitrator.refuseOrQueue(claim);
      this.#enter('listening');
      this.events.onRevoked('pre-empted');
      this.#arbitrator.grant(claim);
    } else if (this.#arbitrator.grantee) this.#arbitrator.receiveRequest(claim);
    else if (this.#phase === 'requesting' && beats(claim, this.#claim)) this.#requests = 0;
    else if (this.#phase === 'listening' && this.terms.isPrivate) this.#arbitrator.grant(claim);
  }

  /** Our extension: of two talkers who hear each other, one gives way. The standard lets both go on. */
  #onTaken(claim: Claim): void {
    if (this.#ear.isTrailing(claim.ssrc)) return;
    if (this.#phase === 'talking') {
      if (!beats(claim, this.#claim)) return this.#insist();
      this.#enter('listening');
      this.events.onRevoked('pre-empted');
      this.#sendRelease();
    }
    this.#noteTalker();
    this.#ear.hearTaken(claim);
  }

  #onRelease(ssrc: number): void {
    if (this.#phase === 'talking' || this.#arbitrator.grantee) this.#arbitrator.withdraw(ssrc);
    // The floor was granted, and has not been taken up.
    this.#ear.hearRelease(ssrc === this.#granter ? (this.#ear.talker ?? ssrc) : ssrc);
  }

  #onGranted(message: FloorWord, claim: Claim): void {
    const { user, ssrc } = this.terms;
    this.#arbitrator.stop();
    if (message.user === user && (message.talkerSsrc ?? ssrc) === ssrc) {
      // Nobody here wants it any more, and the queue should not wait for T233.
      if (!this.#isAsking) return this.#send({ type: 'release', user });
      this.#ear.forget(message.ssrc);
      return this.#take(queueIn(message));
    }
    // A repeat may come after the grantee's burst.
    if (this.#ear.isTrailing(claim.ssrc)) return;
    if (this.#ear.talker !== claim.ssrc) this.#granter = message.ssrc;
    this.#requests = 0;
    this.#onPlaces(message, claim.ssrc);
    this.#ear.follow(claim.ssrc, claim);
  }

  /** @param keeper who keeps that queue from now on */
  #onPlaces({ places = [] }: FloorWord, keeper: number): void {
    const { user, ssrc } = this.terms;
    const own = places.find(({ queuedUser, talkerSsrc = ssrc }) => queuedUser === user && talkerSsrc === ssrc);
    if (!own || !this.#isAsking) return;
    const position = own.queue?.position ?? POSITION_UNDISCLOSED;
    if (position === NOT_QUEUED) return this.#phase === 'queued' ? this.#request() : undefined;
    const isNews = position !== this.#position;
    this.#enter('queued');
    [this.#position, this.#queuedWith] = [position, keeper];
    this.#timers.repeat('position', POSITION_MS, POSITION_MS, () =>
      this.#send({ type: 'queue-position-request', user }),
    );
    if (isNews) this.events.onQueued(position === POSITION_UNDISCLOSED ? undefined : position);
  }

  /** Another handset has been heard talking, so any hand-over is done, and the floor is not there for the taking. */
  #noteTalker(): void {
    this.#requests = 0;
    this.#granter = undefined;
    if (this.#arbitrator.grantee) this.#arbitrator.stop();
  }

  #request(): void {
    this.#enter('requesting');
    this.#requests = 0;
    this.#timers.start('asking', ASKING_LIMIT_MS, () => this.#giveUp('no-answer'));
    const ask = (): void => {
      if (this.#requests++ >= T201.times * (this.#ear.talker === undefined ? 1 : 2))
        return this.#take(this.#arbitrator.stop());
      const { user, priority } = this.#claim;
      // The whole wait grows by what relays add to the way there and back.
      this.#timers.start('T201', T201.everyMs + (2 * this.terms.delayMs()) / T201.times, ask);
      this.#send({ type: 'request', user, priority });
    };
    ask();
  }

  #take(queue: Claim[]): void {
    this.#talk(queue);
    this.events.onOutcome({ granted: true, seconds: this.terms.talkSeconds });
  }

  #talk(queue: Claim[]): void {
    this.#enter('talking');
    this.#ear.forget();
    this.#granter = undefined;
    this.#arbitrator.queue = queue;
    const limit = 1000 * this.terms.talkSeconds;
    const warning = Math.min(T207, limit / 2);
    this.#timers.start('T206', limit - warning, () => {
      this.#timers.start('T207', warning, () => {
        this.events.onRevoked('too-long');
        if (this.#phase === 'talking') this.#stopTalking();
      });
      this.events.onWarning(warning / 1000);
    });
    this.#timers.repeat('taken', TAKEN_MS.first, TAKEN_MS.longest, () => this.#sendTaken());
    this.#sendTaken();
  }

  #stopTalking(): void {
    this.#enter('listening');
    this.#arbitrator.passOn();
  }

  #free(): void {
    this.#sendRelease();
    this.#ear.forget();
    this.events.onIdle();
  }

  #giveUp(cause: 'withdrawn' | 'no-answer' | 'call-ended'): void {
    this.#send({ type: 'release', user: this.terms.user });
    this.#conclude(cause);
  }

  #conclude(cause: (FloorOutcome & { granted: false })['cause']): void {
    this.#enter('listening');
    this.events.onOutcome({ granted: false, cause });
  }

  #insist(): void {
    if (this.#timers.isRunning('insisted')) return;
    this.#timers.start('insisted', T201.everyMs + this.terms.delayMs(), () => undefined);
    this.#sendTaken();
  }

  #sendTaken(): void {
    const { user, ssrc: talkerSsrc, priority } = this.#claim;
    this.#send({ type: 'taken', grantedParty: user, user, talkerSsrc, priority });
  }

  /** Nothing answers it, and without it the listeners would wait for T203. So it is repeated. */
  #sendRelease(repeats = timesOver(this.terms.delayMs(), RELEASE_REPEATS)): void {
    if (repeats > 0 && this.#phase === 'listening')
      this.#timers.start('release', T201.everyMs, () => this.#sendRelease(repeats - 1));
    this.#send({ type: 'release', user: this.terms.user });
  }

  #send(message: Omit<FloorWord, 'ssrc'>): void {
    this.terms.send({ ...message, ssrc: this.terms.ssrc, indicator: this.#claim.indicator });
  }

  #enter(phase: Phase): void {
    this.#timers.stopAll();
    this.#phase = phase;
    if (phase !== 'requesting' && phase !== 'queued') this.#position = undefined;
  }
}
