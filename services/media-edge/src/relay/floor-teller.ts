import { type FloorView, sameBurst } from '@mcptt/contracts';
import { encodeFloor, FloorIndicator, type FloorMessage } from '@mcptt/rtp';
import type { Leg } from './leg.js';
import type { Datagram, Outlet } from './links.js';

/** Turns the arbiter's decisions into floor messages for single participants (TS 24.380 6.3.5). */
export class FloorTeller {
  readonly #outlet: Outlet;
  readonly #ssrc: number;
  #indicator: number;

  constructor(outlet: Outlet, ssrc: number, queueing: boolean) {
    this.#outlet = outlet;
    this.#ssrc = ssrc;
    this.#indicator = FloorIndicator.normal | (queueing ? FloorIndicator.queueing : 0);
  }

  /** From now on, messages for single participants bear this view's Floor Indicator. */
  follow({ indicator }: FloorView): void {
    this.#indicator = indicator;
  }

  /** Granted, Taken or Idle, to each of `legs` that has not had this view yet. */
  announce(legs: Iterable<Leg>, view: FloorView): void {
    const datagrams: Datagram[] = [];
    // Nearly all listeners get the same fields, so they are encoded once.
    const encoded = new Map<string, Uint8Array>();
    for (const leg of legs) {
      const address = leg.addresses.floor;
      const { told, standIn } = leg;
      if (!address && !standIn) continue;
      if (told?.sequence === view.sequence && sameBurst(told.burst?.id, view.burst?.id)) continue;
      leg.told = view;
      const message = messageFor(leg, view);
      if (message) standIn?.tell({ ...message, indicator: view.indicator });
      if (!message || !address) continue;
      const kind = `${message.type} ${message.mayRequest} ${message.sequence} ${message.keyId}`;
      const octets = encoded.get(kind) ?? this.#encode(message, view.indicator);
      encoded.set(kind, octets);
      datagrams.push({ lane: leg.lane, channel: 'floor', address, octets: addressedTo(leg, octets) });
    }
    this.#outlet.send(datagrams);
  }

  remind(leg: Leg, view: FloorView): void {
    leg.told = undefined;
    this.announce([leg], view);
  }

  tell(leg: Leg, message: FloorMessage): void {
    const address = leg.connected ? leg.addresses.floor : undefined;
    leg.untold = address || leg.standIn ? undefined : message;
    leg.standIn?.tell(message);
    if (address)
      this.#outlet.send([
        { lane: leg.lane, channel: 'floor', address, octets: addressedTo(leg, this.#encode(message, this.#indicator)) },
      ]);
  }

  #encode(message: FloorMessage, indicator: number): Uint8Array {
    // One widespread client rejects a Floor Indicator in Deny and Revoke, and the other two have none.
    const hasNone = ['deny', 'revoke', 'ack', 'queued-requests'].includes(message.type);
    return encodeFloor({ ...message, indicator: hasNone ? undefined : indicator, ssrc: this.#ssrc });
  }
}

function messageFor({ id, plan, numbering }: Leg, { sequence, burst }: FloorView): FloorMessage | undefined {
  if (!burst) return { type: 'idle', sequence: numbering.next(sequence) };
  const { leg, user, priority, ssrc: talkerSsrc } = burst.talker;
  const { keyId } = plan.rights;
  if (leg !== id) {
    const mayRequest = !plan.rights.receiveOnly;
    return { type: 'taken', grantedParty: user, mayRequest, sequence: numbering.next(sequence), talkerSsrc, keyId };
  }
  numbering.skip(sequence);
  if (burst.revoked || burst.tailMs !== undefined) return undefined;
  return { type: 'granted', duration: burst.seconds, priority, talkerSsrc, keyId };
}

/** A client that gave `mc_floor_ssrc` drops messages with any other SSRC in their header. */
function addressedTo({ remote, floorKeys }: Leg, octets: Uint8Array): Uint8Array {
  const ssrc = remote?.floor?.floorSsrc;
  const own = ssrc === undefined ? octets : octets.slice();
  if (ssrc !== undefined) own.set([ssrc >>> 24, ssrc >>> 16, ssrc >>> 8, ssrc], 4);
  return floorKeys?.protect(own) ?? own;
}
