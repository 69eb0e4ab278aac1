import { type Clock, Timers } from '@mcptt/time';
import type { Monp } from '../monp/messages.js';

const [TFB1, TFB2] = [300_000, 3000];
/** The start and the end are each sent again after this long, twice. */
const ECHO_MS = 40;
/** Our extension: a listener who has missed the end does not wait for TFB1. */
const SILENCE_MS = 3.5 * TFB2;

export type Broadcast = Pick<Monp<'broadcast'>, 'callId' | 'originator' | 'sdp'>;
export type BroadcastEnd = 'caller-left' | 'max-duration';

export interface BroadcastOwner {
  random: () => number;
  canUse(sdp: string): boolean;
  send(message: Monp): void;
  onCall(broadcast: Broadcast): void;
  onEnded(cause: BroadcastEnd): void;
}

/** The broadcast group call of TS 24.379 10.3: B1 idle, B2 in progress, B4 ignoring one call. A group has one at a time. */
export class BroadcastCall {
  readonly #timers: Timers<'TFB1' | 'TFB2' | 'silence' | 'end'>;
  #running: Broadcast | undefined;
  #isOurs = false;
  #ignored: number | undefined;

  constructor(
    clock: Clock,
    private readonly terms: { user: string; group: string; sdp: string },
    private readonly owner: BroadcastOwner,
  ) {
    this.#timers = new Timers(clock);
  }

  get running(): Broadcast | undefined {
    return this.#running;
  }

  start(): void {
    if (this.#running) return;
    const { user: originator, group, sdp } = this.terms;
    const broadcast = { callId: Math.floor(this.owner.random() * 0x10000), originator, sdp };
    const repeat = (count: number): void => {
      this.#timers.start('TFB2', count < 2 ? ECHO_MS : TFB2, () => repeat(count + 1));
      this.owner.send({ type: 'broadcast', callType: 'broadcast', group, ...broadcast });
    };
    repeat(0);
    this.#begin(broadcast, true);
  }

  /** The originator ends it for all. */
  leave(): void {
    const running = this.#running;
    if (!running) return;
    this.#timers.stopAll();
    [this.#running, this.#ignored] = [undefined, running.callId];
    const repeat = (left: number): void => {
      if (left > 0) this.#timers.start('end', ECHO_MS, () => repeat(left - 1));
      this.owner.send({ type: 'broadcast-end', group: this.terms.group, ...running });
    };
    if (this.#isOurs) repeat(2);
  }

  receive(message: Monp): void {
    if (message.type !== 'broadcast' && message.type !== 'broadcast-end') return;
    const { callId, originator } = message;
    if (message.type === 'broadcast' && !this.#running && callId !== this.#ignored && this.owner.canUse(message.sdp))
      this.#begin({ callId, originator, sdp: message.sdp }, false);
    if (this.#isOurs || callId !== this.#running?.callId || originator !== this.#running.originator) return;
    if (message.type === 'broadcast-end') return this.#end('caller-left');
    this.#timers.start('silence', SILENCE_MS, () => {
      this.#end('caller-left');
      // We may only have been out of range.
      this.#ignored = undefined;
    });
  }

  close(): void {
    this.leave();
    this.#timers.stopAll();
  }

  #begin(broadcast: Broadcast, isOurs: boolean): void {
    [this.#running, this.#isOurs] = [broadcast, isOurs];
    this.#timers.start('TFB1', TFB1, () => this.#end('max-duration'));
    this.owner.onCall(broadcast);
  }

  #end(cause: BroadcastEnd): void {
    this.leave();
    this.owner.onEnded(cause);
  }
}
