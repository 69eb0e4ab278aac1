import {
  ConnectBerth,
  type Device,
  DisconnectBerth,
  LONGEST_CONNECT_MS,
  type ReleaseCause,
  type ReplyOf,
} from '@mcptt/contracts';
import { uriOf } from '@mcptt/fleet';
import type { Bus } from '@mcptt/platform';
import { SESSION_TYPES, type SessionControlFields } from '@mcptt/rtp';
import { mediaLineNumbers, type MediaSession } from '@mcptt/signalling';
import type { Flow, Session } from '@mcptt/sip';
import { sessionTypeOf } from '../calls/call-info.js';
import type { Carrier, Leg } from '../calls/legs.js';
import { sessionIdentity } from '../calls/session-identity.js';

/** The causes for which TS 24.380 8.3.3 has a Reason Cause. */
const REASON_CAUSES: Partial<Record<ReleaseCause, number>> = {
  'hang-time': 4,
  'too-few-participants': 5,
  'max-duration': 7,
  'pre-empted': 9,
};

export interface Terms {
  id: string;
  device: Device;
  flow: Flow;
  mediaEdge: string;
  /** The handset's offer, and that cut down to the session's one format. */
  sdp: string;
  remote: MediaSession;
}

/** One pre-established session (TS 24.379 8). It carries one call at a time. */
export class StandingSession implements Carrier {
  dialog: Session | undefined;
  leg: Leg | undefined;
  /** A REFER is being decided. */
  isReserved = false;

  constructor(
    readonly terms: Terms,
    private readonly bus: Bus,
  ) {}

  get isFree(): boolean {
    return this.dialog !== undefined && !this.leg && !this.isReserved;
  }

  take(leg: Leg): void {
    this.leg = leg;
    leg.carrier = this;
  }

  /** Resolves to the handset's answer. From then on, news of the call go through this session's dialog. */
  async connect(leg: Leg, isCaller: boolean, warning?: string): Promise<ReplyOf<typeof ConnectBerth>> {
    const { id: berth, mediaEdge: edge, sdp } = this.terms;
    const { domain, group, caller } = leg.info;
    const fields = {
      ...identify(leg),
      streams: mediaLineNumbers(sdp),
      group: group && uriOf(group, domain),
      caller: caller && uriOf(caller, domain),
      warning,
    };
    if (isCaller) leg.session = this.dialog;
    const outcome = await this.bus
      .request(ConnectBerth, { edge, berth, leg: leg.id, isCaller, fields }, LONGEST_CONNECT_MS)
      .catch(() => 'no-answer' as const);
    if (outcome === 'accepted' && this.leg === leg) leg.session = this.dialog;
    return outcome;
  }

  /** Without a cause, the handset has left by itself and is not told. */
  release(leg: Leg, cause?: ReleaseCause): void {
    if (this.leg !== leg) return;
    this.leg = leg.session = undefined;
    const { id: berth, mediaEdge: edge } = this.terms;
    if (cause)
      void this.bus.send(DisconnectBerth, {
        edge,
        berth,
        fields: { ...identify(leg), cause: REASON_CAUSES[cause], warning: cause },
      });
  }
}

function identify({ flow, call, key, info }: Leg): SessionControlFields {
  return { session: { type: SESSION_TYPES[sessionTypeOf(info)], uri: sessionIdentity(flow, call, key) } };
}
