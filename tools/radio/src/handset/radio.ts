import type { BearerAddress, BearerListener, Modem, Network } from '@mcptt/client';
import type { Cancel, Clock, Millis } from '@mcptt/time';
import { EventEmitter } from 'eventemitter3';
import { RadioError, requireWithin } from '../errors.js';
import { IdleMode, type IdleOptions, type RadioEvents } from './idle-mode.js';
import { losses, type LossOptions } from './loss.js';
import { NetworkCoverage } from './network-coverage.js';
import type { Receiver, Receivers } from './receivers.js';
import { heldBackBy } from './unicast.js';

export interface RadioOptions {
  /** What the control API knows it by, to take it out of the network's coverage. */
  name?: string | undefined;
  /** The MBMS service area that the handset is in. By default it is in all of them. */
  serviceArea?: number | undefined;
  /** On bearers. Unicast loses nothing, as if the radio link repeated what it had to. */
  loss?: LossOptions | undefined;
  /** By default the radio is always connected. */
  idle?: IdleOptions | undefined;
}

/** One handset's radio. Give `modem` and `through` to `connect`. */
export class Radio extends EventEmitter<RadioEvents> {
  readonly #clock: Clock;
  readonly #receivers: Receivers;
  readonly #serviceArea: number | undefined;
  readonly #isLost: (() => boolean) | undefined;
  readonly #idleMode: IdleMode | undefined;
  readonly #tuned = new Set<Receiver>();
  readonly #network = new NetworkCoverage();
  #hasSignal = true;
  #seemsToHaveSignal = true;
  #cancelNotice: Cancel | undefined;

  constructor(clock: Clock, receivers: Receivers, { serviceArea, loss, idle }: RadioOptions) {
    super();
    if (serviceArea !== undefined) requireWithin('serviceArea', serviceArea, 0, 65_535);
    this.#clock = clock;
    this.#receivers = receivers;
    this.#serviceArea = serviceArea;
    this.#isLost = loss && losses(loss);
    this.#idleMode = idle && new IdleMode(clock, idle, this);
  }

  readonly modem: Modem = {
    monitor: (bearer, listener) => this.#monitor(bearer, listener),
    wake: () => this.#idleMode?.page(),
  };

  readonly through = (network: Network): Network => {
    const covered = heldBackBy(this.#network, network);
    return this.#idleMode ? heldBackBy(this.#idleMode, covered) : covered;
  };

  /** True also while it is waking up. */
  get isIdle(): boolean {
    return this.#idleMode?.isConnected === false;
  }

  /** Goes idle now, without waiting for `inactivityMs`. */
  sleep(): void {
    if (!this.#idleMode) throw new RadioError('Only a radio with the option "idle" can sleep.');
    this.#idleMode.sleep();
  }

  /** Leaves or enters broadcast coverage. Packets stop or start at once, and unicast goes on. */
  setCoverage(isCovered: boolean, noticeAfterMs: Millis = 0): void {
    requireWithin('The time to notice', noticeAfterMs, 0, 60_000);
    const notice = (): void => {
      this.#seemsToHaveSignal = isCovered;
      for (const receiver of this.#tuned) receiver.checkCoverage();
    };
    this.#hasSignal = isCovered;
    this.#cancelNotice?.();
    if (noticeAfterMs === 0) notice();
    else this.#cancelNotice = this.#clock.after(noticeAfterMs, notice);
  }

  /** Leaves the network altogether, bearers too, or comes back. The sidelink goes on. */
  setNetworkCoverage(isCovered: boolean): void {
    if (isCovered === this.#network.isCovered) return;
    this.#network.set(isCovered);
    for (const receiver of this.#tuned) receiver.checkCoverage();
    this.emit('network', { at: this.#clock.now(), isCovered });
  }

  #monitor({ tmgi, address, ports }: BearerAddress, listener: BearerListener): Cancel {
    let isCovered = false;
    const receiver: Receiver = {
      tmgi: tmgi.toLowerCase(),
      serviceArea: this.#serviceArea,
      hear: ({ destination, port, payload }) => {
        if (!this.#hasSignal || !this.#network.isCovered) return;
        if (destination === address && ports.includes(port) && !this.#isLost?.()) listener.onPacket(port, payload);
      },
      checkCoverage: () => {
        const seemsCovered = this.#seemsToHaveSignal && this.#network.isCovered;
        if (isCovered === (seemsCovered && this.#receivers.isActiveFor(receiver))) return;
        isCovered = !isCovered;
        listener.onCoverage(isCovered);
      },
    };
    this.#tuned.add(receiver);
    this.#receivers.add(receiver);
    // Not before the caller has our result.
    const cancelCheck = this.#clock.after(0, () => receiver.checkCoverage());
    return () => {
      cancelCheck();
      this.#tuned.delete(receiver);
      this.#receivers.delete(receiver);
    };
  }
}
