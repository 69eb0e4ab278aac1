import { Alarm, type Clock, type Millis } from '@mcptt/time';
import type { EventEmitter } from 'eventemitter3';
import { nextInCycle } from '../cycle.js';
import { requireWithin } from '../errors.js';
import { seededRandom } from './random.js';
import type { Direction, Gate } from './unicast.js';

/** Far more than a paging cycle of speech. Later packets are lost. */
export const MAX_HELD = 2048;

export interface IdleOptions {
  /** An idle radio listens for the network's pages once in this time. */
  pagingCycleMs: Millis;
  /** From the service request until packets flow. */
  wakeUpMs: Millis;
  /** Without unicast traffic for this long, the radio is idle. With `Infinity`, only `sleep` makes it so. */
  inactivityMs: Millis;
  /** Chooses its paging occasion in the cycle. */
  seed: number;
}

type Pager = 'network' | 'application';

/** `at` and `heldAt` are times of the clock, in milliseconds since 1970. */
export interface RadioEvents {
  /** The first packet since the radio became idle is being held back. */
  held: [{ at: Millis; direction: Direction }];
  /** Only the page that starts the wake-up. An application page may come before any packet is held. */
  paged: [{ at: Millis; by: Pager; heldAt: Millis | undefined }];
  connected: [{ at: Millis; cause: Pager | 'uplink'; heldAt: Millis | undefined }];
  /** The handset has left the network's coverage, or is back. */
  network: [{ at: Millis; isCovered: boolean }];
}

/** RRC idle and connected, as far as they delay unicast packets. A connected radio keeps no timer. */
export class IdleMode implements Gate {
  readonly #occasion: Millis;
  readonly #paging: Alarm;
  #state: 'connected' | 'idle' | 'waking' = 'connected';
  #lastTraffic: Millis;
  #held: (() => void)[] = [];
  #heldAt: Millis | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly options: IdleOptions,
    private readonly events: EventEmitter<RadioEvents>,
  ) {
    requireWithin('idle.pagingCycleMs', options.pagingCycleMs, 1, 60_000);
    requireWithin('idle.wakeUpMs', options.wakeUpMs, 0, 60_000);
    requireWithin('idle.inactivityMs', options.inactivityMs, 1, Infinity);
    // Inverted, so that one seed may serve for both the losses and the occasion.
    this.#occasion = Math.floor(seededRandom(~options.seed)() * options.pagingCycleMs);
    this.#paging = new Alarm(clock, () => this.#wakeUp('network'));
    this.#lastTraffic = clock.now();
  }

  get isConnected(): boolean {
    if (this.#state === 'connected' && this.clock.now() - this.#lastTraffic >= this.options.inactivityMs) this.sleep();
    return this.#state === 'connected';
  }

  sleep(): void {
    if (this.#state === 'connected') this.#state = 'idle';
  }

  page(): void {
    if (!this.isConnected) this.#wakeUp('application');
  }

  admit(): boolean {
    if (!this.isConnected) return false;
    this.#lastTraffic = this.clock.now();
    return this.#held.length === 0;
  }

  hold(direction: Direction, pass: () => void): void {
    if (this.#held.length < MAX_HELD) this.#held.push(pass);
    if (this.#state === 'connected') return;
    const at = this.clock.now();
    if (this.#heldAt === undefined) {
      this.#heldAt = at;
      if (this.#state === 'idle') this.#paging.set(nextInCycle(at, this.options.pagingCycleMs, this.#occasion));
      this.events.emit('held', { at, direction });
    }
    if (direction === 'uplink') this.#wakeUp('uplink');
  }

  async beforeConnecting(): Promise<void> {
    if (this.admit()) return;
    this.hold('uplink', () => undefined);
    await new Promise<void>((resolve) => this.#held.push(resolve));
  }

  closing(_by: unknown, action: () => void): void {
    if (this.#held.length > 0) this.#held.push(action);
    else action();
  }

  #wakeUp(cause: Pager | 'uplink'): void {
    if (this.#state !== 'idle') return;
    const at = this.clock.now();
    this.#state = 'waking';
    this.#paging.set(undefined);
    new Alarm(this.clock, () => this.#connect(cause)).set(at + this.options.wakeUpMs);
    if (cause !== 'uplink') this.events.emit('paged', { at, by: cause, heldAt: this.#heldAt });
  }

  #connect(cause: Pager | 'uplink'): void {
    const [at, heldAt] = [this.clock.now(), this.#heldAt];
    [this.#state, this.#lastTraffic, this.#heldAt] = ['connected', at, undefined];
    this.events.emit('connected', { at, cause, heldAt });
    // An answer to one of these joins the end of the line.
    for (const pass of this.#held) pass();
    this.#held = [];
  }
}
