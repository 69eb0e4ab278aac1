import { type Clock, type Millis, Timers } from '@mcptt/time';
import type { Elements, Monp, PrivateMonp } from '../monp/messages.js';
import { timesOver } from '../repeats.js';

/** TFP1, TFP3, TFP4 and TFP6. The standard's counters are configurable, and 3 by default; at 20% loss that is too few. */
export const REPEAT = { everyMs: 40, times: 6 };
/** The caller's. The callee's own, which is shorter, should end the wait. */
const TFP2 = 60_000;
const [TFP5, TFP7, TFP8] = [3_600_000, 1000, 180_000];

export type PrivateEnd =
  { by: 'us' | 'peer' | 'silence' | 'time-limit' | 'new-call' } | { by: 'reject'; reason: Elements['reason'] };

export interface PrivateCallOwner {
  random: () => number;
  delayMs(): Millis;
  send(message: PrivateMonp): void;
  /** What to do with a call: reject it, or answer with this SDP, at once or when the user has. */
  screen(setup: Monp<'setup'>): { reject: Elements['reason'] } | { sdp: string; ringMs: Millis | undefined };
  /** Ours rings there, or theirs here. */
  onRinging(isIncoming: boolean): void;
  onEstablished(theirSdp: string, isCaller: boolean): void;
  onEmergency(isOn: boolean, isByPeer: boolean): void;
  onEnded(end: PrivateEnd): void;
  /** Nothing more is to be sent or remembered. */
  onForgotten(): void;
}

/** P0 to P5 of TS 24.379 11.2.2. P5 is `ringing` until the user has answered, and then `accepting`. */
type State = 'idle' | 'over' | 'calling' | 'releasing' | 'in-call' | 'ringing' | 'accepting';
type Parties = Pick<Elements, 'callId' | 'caller' | 'callee'>;

/** The private call with one other user, and its type (11.2.3). */
export class PrivateCall {
  isEmergency = false;
  readonly #timers: Timers<'repeat' | 'TFP2' | 'TFP5' | 'TFP7' | 'TFP8'>;
  #state: State = 'idle';
  #parties: Parties = { callId: -1, caller: '', callee: '' };
  #sdp = { ours: '', theirs: '' };
  /** For a SETUP that is repeated because this was lost. */
  #rejection: PrivateMonp | undefined;
  /** Our emergency call has given way to theirs, which crossed it. */
  #owesEmergency = false;

  constructor(
    clock: Clock,
    private readonly user: string,
    private readonly peer: string,
    private readonly owner: PrivateCallOwner,
  ) {
    this.#timers = new Timers(clock);
  }

  get state(): State {
    return this.#state;
  }

  call(sdp: string, commencement: Elements['commencement'], isEmergency: boolean): void {
    const callId = (this.#parties.callId + 1 + Math.floor(this.owner.random() * 0xffff)) & 0xffff;
    this.#begin('calling', { callId, caller: this.user, callee: this.peer }, isEmergency);
    this.#sdp = { ours: sdp, theirs: '' };
    this.#repeat(this.#setup(commencement), () => this.#end({ by: 'silence' }));
  }

  accept(): void {
    if (this.#state !== 'ringing') return;
    this.#enter('accepting');
    this.#repeat(this.#acceptance, () => this.#end({ by: 'silence' }));
  }

  reject(reason: Elements['reason'] = 'rejected'): void {
    if (this.#state !== 'ringing') return;
    this.#refuse(reason);
    this.owner.onEnded({ by: 'us' });
  }

  /** Also cancels a call that has not been answered. */
  release(end: PrivateEnd = { by: 'us' }): void {
    if (this.#state === 'ringing') return this.reject();
    if (!this.#isLive) return;
    this.#enter('releasing');
    this.#repeat({ type: 'release', ...this.#parties }, () => this.#linger());
    this.owner.onEnded(end);
  }

  declare(isOn: boolean): void {
    if (this.#state !== 'in-call' || isOn === this.isEmergency) return;
    this.#setEmergency(isOn, false);
    this.#repeat(isOn ? this.#setup('automatic') : { type: 'emergency-cancel', ...this.#parties }, () => undefined);
  }

  /** 11.2.2.4.3.5: the caller's voice says as much as its ACCEPT ACK. */
  hearMedia(): void {
    if (this.#state === 'accepting') this.#establish();
  }

  receive(message: PrivateMonp): void {
    const { type } = message;
    const state = this.#state;
    if (message.callId !== this.#parties.callId) return type === 'setup' ? this.#onNewCall(message) : undefined;
    if (type === 'setup') this.#onSameCall(message);
    else if (type === 'release') {
      this.#reply('release-ack');
      if (this.#isLive) this.#end({ by: 'peer' });
    } else if (type === 'release-ack' && state === 'releasing') this.#linger();
    else if (type === 'ringing' && state === 'calling' && !this.#timers.isRunning('TFP2')) {
      this.#timers.stop('repeat');
      this.#timers.start('TFP2', TFP2, () => this.release({ by: 'reject', reason: 'media-failure' }));
      this.owner.onRinging(false);
    } else if (type === 'reject' && state === 'calling') this.#end({ by: 'reject', reason: message.reason });
    else if (type === 'accept' && (state === 'calling' || state === 'in-call')) {
      this.#reply('accept-ack');
      this.#timers.stop('repeat');
      this.#sdp.theirs ||= message.sdp;
      if (state === 'calling') this.#establish();
    } else if (type === 'accept-ack') this.hearMedia();
    else if (type === 'emergency-cancel' && state === 'in-call') {
      this.#reply('emergency-cancel-ack');
      this.#setEmergency(false, true);
    } else if (type === 'emergency-cancel-ack' && state === 'in-call' && !this.isEmergency) this.#timers.stop('repeat');
  }

  close(): void {
    this.release();
    this.#timers.stopAll();
  }

  get #isLive(): boolean {
    return !['idle', 'over', 'releasing'].includes(this.#state);
  }

  get #acceptance(): PrivateMonp {
    return { type: 'accept', ...this.#parties, sdp: this.#sdp.ours };
  }

  #setup(commencement: Elements['commencement']): PrivateMonp {
    const callType = this.isEmergency ? 'emergency-private' : 'private';
    return { type: 'setup', ...this.#parties, commencement, callType, sdp: this.#sdp.ours };
  }

  #onNewCall(setup: Monp<'setup'>): void {
    const { callId, caller, callee, callType } = setup;
    const wasCalling = this.#state === 'calling';
    // Two who call each other get one call: that of the lower ID, which the other takes as answered.
    if (caller !== this.peer || (wasCalling && this.user < this.peer && !this.#timers.isRunning('TFP2'))) return;
    const wantsEmergency = wasCalling && this.isEmergency;
    if (this.#isLive && !wasCalling) this.#end({ by: 'new-call' });
    const verdict = this.owner.screen(setup);
    if ('reject' in verdict && wasCalling) return;
    this.#begin('ringing', { callId, caller, callee }, callType === 'emergency-private');
    if ('reject' in verdict) return this.#refuse(verdict.reject);
    this.#sdp = { ours: verdict.sdp, theirs: setup.sdp };
    this.#owesEmergency = wantsEmergency;
    if (verdict.ringMs === undefined || wasCalling) return this.accept();
    // NIST's model, for one, reads this reason as no answer.
    this.#timers.start('TFP2', verdict.ringMs, () => this.reject('media-failure'));
    this.#reply('ringing');
    this.owner.onRinging(true);
  }

  #onSameCall({ callType }: Monp<'setup'>): void {
    if (this.#state === 'ringing') this.#reply('ringing');
    else if (this.#state === 'over' && this.#rejection) this.owner.send(this.#rejection);
    else if (this.#state === 'in-call' && callType === 'emergency-private') {
      this.owner.send(this.#acceptance);
      this.#setEmergency(true, true);
    }
  }

  #establish(): void {
    this.#enter('in-call');
    this.#timers.start('TFP5', TFP5, () => this.release({ by: 'time-limit' }));
    if (this.isEmergency) this.#timers.start('TFP8', TFP8, () => this.#setEmergency(false, false));
    this.owner.onEstablished(this.#sdp.theirs, this.#parties.caller === this.user);
    if (this.#owesEmergency) this.declare(true);
  }

  #setEmergency(isOn: boolean, isByPeer: boolean): void {
    if (isOn === this.isEmergency) return;
    this.isEmergency = isOn;
    if (isOn) this.#timers.start('TFP8', TFP8, () => this.#setEmergency(false, false));
    else this.#timers.stop('TFP8');
    this.owner.onEmergency(isOn, isByPeer);
  }

  /** Nothing acknowledges it, and the caller may have stopped repeating, so it goes out more than once. */
  #refuse(reason: Elements['reason']): void {
    this.#linger();
    this.#rejection = { type: 'reject', ...this.#parties, reason };
    this.#repeat(this.#rejection, () => undefined, REPEAT.times / 2);
  }

  #repeat(message: PrivateMonp, giveUp: () => void, left = timesOver(this.owner.delayMs(), REPEAT.times)): void {
    if (left === 0) return giveUp();
    this.#timers.start('repeat', REPEAT.everyMs + 2 * this.owner.delayMs(), () =>
      this.#repeat(message, giveUp, left - 1),
    );
    this.owner.send(message);
  }

  #reply(type: 'ringing' | 'accept-ack' | 'release-ack' | 'emergency-cancel-ack'): void {
    this.owner.send({ type, ...this.#parties });
  }

  #begin(state: State, parties: Parties, isEmergency: boolean): void {
    this.#enter(state);
    [this.#parties, this.isEmergency] = [parties, isEmergency];
    [this.#rejection, this.#owesEmergency] = [undefined, false];
  }

  #end(end: PrivateEnd): void {
    this.#linger();
    this.owner.onEnded(end);
  }

  #linger(): void {
    this.#enter('over');
    this.#timers.start('TFP7', TFP7, () => {
      this.#enter('idle');
      this.owner.onForgotten();
    });
  }

  #enter(state: State): void {
    this.#timers.stopAll();
    this.#state = state;
  }
}
