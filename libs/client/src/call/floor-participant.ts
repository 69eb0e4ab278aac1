import {
  AckSource,
  causeName,
  DENY_CAUSES,
  type DenyCause,
  FLOOR_SUBTYPES,
  FloorIndicator,
  type FloorMessage,
  NOT_QUEUED,
  POSITION_UNDISCLOSED,
  QueuedPurpose,
  REVOKE_CAUSES,
  type RevokeCause,
  sequenceDistance,
} from '@mcptt/rtp';
import { type Clock, Timers } from '@mcptt/time';

/** The states of TS 24.380 6.2.4: no permission, pending Request, queued, has permission, pending Release. */
export type FloorPhase = 'listening' | 'requesting' | 'queued' | 'talking' | 'releasing';

/** Our server's phrases for cause 255, which say why a queued request has gone. */
const DENY_PHRASES = ['queue-timeout', 'cancelled'] as const;

/** The server's causes, then ours: it did not answer, the button was let go first, or the call is over. */
export type Refusal = DenyCause | (typeof DENY_PHRASES)[number] | 'no-answer' | 'withdrawn' | 'call-ended';
export type PressOutcome = { granted: true; seconds?: number } | { granted: false; cause: Refusal };

/** T100 and T101 with their counters. Short, so that one lost packet costs little, and under the standard's 6 s in all. */
export const RETRY = { everyMs: 250, times: 20 };
/**
 * How long after a Queue Position Info we ask again, which also finds out that a Granted or a Deny was lost while we
 * waited. The question is then repeated like a Request, and given up like one.
 */
export const T104 = 2000;

export interface FloorListener {
  send(message: FloorMessage): void;
  onOutcome(outcome: PressOutcome): void;
  onQueued(position: number | undefined): void;
  onWarning?(secondsLeft: number): void;
  onRevoked(cause: RevokeCause): void;
  onReleased(): void;
  onTaken(party: string | undefined, ssrc: number | undefined): void;
  /** Of two talkers, the overrider has stopped. The floor is not idle. */
  onOverrideEnded(): void;
  onIdle(): void;
}

/** What a call needs of its floor, on the network or off it. */
export type FloorControl = Pick<FloorParticipant, keyof FloorParticipant>;

/** The floor participant of TS 24.380 6.2.4. A queued user still holds the button, so there is no T132. */
export class FloorParticipant {
  readonly #timers: Timers<'T100' | 'T101' | 'T104'>;
  #phase: FloorPhase = 'listening';
  #priority: number | undefined;
  #position: number | undefined;
  /** Of the latest Taken or Idle. */
  #sequence: number | undefined;
  /** What that was when we were last granted. */
  #sequenceAtGrant: number | undefined;
  #isDual = false;

  constructor(
    clock: Clock,
    private readonly listener: FloorListener,
  ) {
    this.#timers = new Timers(clock);
  }

  get phase(): FloorPhase {
    return this.#phase;
  }

  /** Whether the latest Granted or Taken was for an overrider, beside another talker (6.3.6). */
  get isDual(): boolean {
    return this.#isDual;
  }

  get #isAsking(): boolean {
    return this.#phase === 'requesting' || this.#phase === 'queued';
  }

  press(priority?: number): void {
    if (this.#isAsking || this.#phase === 'talking') return;
    if (this.#phase === 'releasing') this.listener.onReleased();
    this.#priority = priority;
    this.#request();
  }

  /** The INVITE was the first request (14.3.5), and its answer may have been the grant. */
  pressImplicitly(granted: boolean): void {
    if (granted) this.#enter('talking');
    else this.#request(false);
  }

  release(): void {
    const wasAsking = this.#isAsking;
    if (wasAsking || this.#phase === 'talking') this.#letGo();
    if (wasAsking) this.listener.onOutcome({ granted: false, cause: 'withdrawn' });
  }

  forgetNumbers(): void {
    this.#sequence = this.#sequenceAtGrant = undefined;
  }

  close(): void {
    const wasAsking = this.#isAsking;
    this.#listen();
    if (wasAsking) this.listener.onOutcome({ granted: false, cause: 'call-ended' });
  }

  receive(message: FloorMessage): void {
    if (message.ackRequired) {
      this.listener.send({ type: 'ack', source: AckSource.participant, acknowledges: FLOOR_SUBTYPES[message.type] });
    }
    if (message.type === 'granted') this.#onGranted(message);
    else if (message.type === 'deny') this.#onDeny(denialIn(message));
    else if (message.type === 'queued-requests') this.#onQueuedRequests(message);
    else if (message.type === 'revoke') this.#onRevoke(causeName(REVOKE_CAUSES, message.reject?.cause));
    else if (message.type === 'queue-position-info') this.#onPosition(message.queue?.position ?? POSITION_UNDISCLOSED);
    else if (message.type === 'taken' || message.type === 'idle') this.#onNews(message);
  }

  #onGranted(message: FloorMessage): void {
    if (this.#isAsking) {
      this.#isDual = hasDualBit(message);
      this.#enter('talking');
      this.#sequenceAtGrant = this.#sequence;
      this.listener.onOutcome({ granted: true, seconds: message.duration });
    } else if (this.#phase === 'talking' && this.#isDual && !hasDualBit(message)) this.#endOverride();
    // Nobody here wants it any more, and the others should not have to wait for T1.
    else if (this.#phase === 'listening') this.#letGo();
  }

  #onQueuedRequests({ purpose }: FloorMessage): void {
    if (purpose === QueuedPurpose.notification && this.#phase === 'queued') this.#onDeny('cancelled');
  }

  #onDeny(cause: Refusal): void {
    if (!this.#isAsking) return;
    this.#listen();
    this.listener.onOutcome({ granted: false, cause });
  }

  #onRevoke(cause: RevokeCause): void {
    const wasTalking = this.#phase === 'talking';
    if (wasTalking || this.#phase === 'listening') this.#letGo();
    if (wasTalking) this.listener.onRevoked(cause);
  }

  #onPosition(position: number): void {
    if (position === NOT_QUEUED) {
      if (this.#phase === 'queued') this.#request();
    } else if (this.#isAsking) {
      const isNews = this.#phase !== 'queued' || position !== this.#position;
      this.#enter('queued');
      this.#position = position;
      this.#timers.start('T104', T104, () =>
        this.#insist('T104', { type: 'queue-position-request' }, true, () => this.#giveUpAsking()),
      );
      if (isNews) this.listener.onQueued(position === POSITION_UNDISCLOSED ? undefined : position);
    }
  }

  #onNews(message: FloorMessage): void {
    const { type, sequence, grantedParty, talkerSsrc } = message;
    const isDual = hasDualBit(message);
    const aheadOf = (known: number | undefined): number =>
      sequence === undefined || known === undefined ? Infinity : sequenceDistance(known, sequence);
    const ahead = aheadOf(this.#sequence);
    if (ahead < 0) return;
    this.#sequence = sequence;
    if (this.#phase === 'talking') {
      // Our own grant took a number, so the very next one is from before it, and was overtaken.
      if (aheadOf(this.#sequenceAtGrant) < 2) return;
      // With the dual floor bit it is about an overrider, and only a Revoke would take the floor from us.
      if (!isDual) this.#onRevoke('other');
    } else if (this.#phase === 'releasing') this.#listen();
    else if (this.#phase === 'queued' && type === 'idle' && !isDual) this.#request();
    if (ahead === 0) return;
    this.#isDual = isDual;
    if (type === 'taken') this.listener.onTaken(grantedParty, talkerSsrc);
    else if (isDual) this.#endOverride();
    else this.listener.onIdle();
  }

  #endOverride(): void {
    this.#isDual = false;
    this.listener.onOverrideEnded();
  }

  #request(now = true): void {
    this.#enter('requesting');
    const request: FloorMessage = { type: 'request', priority: this.#priority, indicator: FloorIndicator.normal };
    this.#insist('T101', request, now, () => this.#giveUpAsking());
  }

  #giveUpAsking(): void {
    // The request may have been heard, and only its answers lost.
    this.#letGo();
    this.listener.onOutcome({ granted: false, cause: 'no-answer' });
  }

  #letGo(): void {
    this.#enter('releasing');
    this.#insist('T100', { type: 'release', indicator: FloorIndicator.normal }, true, () => this.#listen());
  }

  #insist(timer: 'T100' | 'T101' | 'T104', message: FloorMessage, now: boolean, giveUp: () => void): void {
    let sent = 1;
    this.#timers.repeat(timer, RETRY.everyMs, RETRY.everyMs, () =>
      sent++ < RETRY.times ? this.listener.send(message) : giveUp(),
    );
    if (now) this.listener.send(message);
  }

  #listen(): void {
    const wasReleasing = this.#phase === 'releasing';
    this.#enter('listening');
    if (wasReleasing) this.listener.onReleased();
  }

  #enter(phase: FloorPhase): void {
    this.#timers.stopAll();
    this.#phase = phase;
  }
}

function hasDualBit({ indicator = 0 }: FloorMessage): boolean {
  return (indicator & FloorIndicator.dualFloor) !== 0;
}

function denialIn({ reject }: FloorMessage): Refusal {
  const cause = causeName(DENY_CAUSES, reject?.cause);
  return DENY_PHRASES.find((phrase) => cause === 'other' && phrase === reject?.phrase) ?? cause;
}
