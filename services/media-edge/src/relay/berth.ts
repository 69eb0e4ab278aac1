import type { ConnectBerth, ReplyOf } from '@mcptt/contracts';
import { CONNECT_ANSWERS, MCPC, type SessionControlFields, type SessionControlMessage } from '@mcptt/rtp';
import { type Clock, type Millis, Timers } from '@mcptt/time';
import type { Leg } from './leg.js';
import type { Outlet } from './links.js';

/** T55 and T56, with C55 and C56. Shorter than the standard's 2 s, since speech is waiting. */
export const REPEAT = { everyMs: 250, times: 20 };

export type ConnectOutcome = ReplyOf<typeof ConnectBerth>;

/** The server's end of a pre-established session (TS 24.380 9.3). Between calls, a leg of its own holds the ports. */
export class Berth {
  /** The leg that has the ports now. */
  occupant: Leg;
  readonly #timers: Timers<'repeat'>;
  #conclude: ((outcome: ConnectOutcome) => void) | undefined;

  constructor(
    readonly keeper: Leg,
    public leasedUntil: Millis,
    clock: Clock,
    private readonly outlet: Outlet,
  ) {
    this.occupant = keeper;
    this.#timers = new Timers(clock);
  }

  /** Repeats the message until it is acknowledged, or another takes its place. */
  send(type: 'connect' | 'disconnect', fields: SessionControlFields): Promise<ConnectOutcome> {
    this.stop();
    const { remote, assignedSsrc } = this.keeper;
    const octets = MCPC.encode({ ...fields, type, ackRequired: true, ssrc: remote?.floor?.floorSsrc ?? assignedSsrc });
    let sent = 0;
    const send = (): void => {
      const { lane, addresses } = this.occupant;
      if (sent++ === REPEAT.times) this.stop();
      else if (addresses.floor) this.outlet.send([{ lane, channel: 'floor', address: addresses.floor, octets }]);
    };
    send();
    this.#timers.repeat('repeat', REPEAT.everyMs, REPEAT.everyMs, send);
    return new Promise((resolve) => (this.#conclude = resolve));
  }

  receive({ type, answer = CONNECT_ANSWERS.accepted }: SessionControlMessage): void {
    if (type === 'ack') this.stop(answer === CONNECT_ANSWERS.accepted ? 'accepted' : 'refused');
  }

  stop(outcome: ConnectOutcome = 'no-answer'): void {
    this.#timers.stopAll();
    this.#conclude?.(outcome);
    this.#conclude = undefined;
  }
}
