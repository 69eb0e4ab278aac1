import { Alert, CloseLegs, Declare, isRefusal, type LocalMedia, PressKey } from '@mcptt/contracts';
import { Bus, BusError, Lifecycle } from '@mcptt/platform';
import {
  INFO_PENDING,
  readDtmf,
  readLocationInfo,
  readMcpttInfo,
  type Refusal,
  refusalResponse,
  warningHeader,
} from '@mcptt/signalling';
import {
  type BodyPart,
  bodyParts,
  type Content,
  formatHostPort,
  isSuccess,
  MalformedSip,
  type ServerTransaction,
  type SessionOwner,
  type SipRequest,
} from '@mcptt/sip';
import { systemClock } from '@mcptt/time';
import { Injectable } from '@nestjs/common';
import { describeCall } from './call-info.js';
import { type Leg, Legs } from './legs.js';
import { focusContact } from './session-identity.js';

/** The edge that a talker has left may not have read their last frames yet. */
const LAST_FRAMES_MS = 100;

/** What happens inside a leg's dialog: new offers, and changes of urgency or of call (TS 24.379 10.1.1.4.7). */
@Injectable()
export class Sessions {
  constructor(
    private readonly legs: Legs,
    private readonly bus: Bus,
    private readonly lifecycle: Lifecycle,
  ) {}

  ownerOf(leg: Leg, sdp: string): SessionOwner {
    return {
      get contact() {
        return focusContact(leg.flow, leg.call, leg.key);
      },
      sdp,
      onEnded: () => this.legs.left(leg),
      onReinvite: (transaction) => this.reinvited(leg, transaction),
      onInfo: leg.dialled && ((info) => this.#passOnKey(leg, info)),
      onOffer: (offer) => {
        const remote = leg.negotiation.read(offer);
        if (remote) this.legs.connect(leg, remote);
        return remote && leg.negotiation.answer(offer, remote, 'none');
      },
    };
  }

  /** Tells the handset what its call now is. One re-INVITE is under way at a time, and the last has the latest. */
  async update(leg: Leg): Promise<void> {
    const { session } = leg;
    if (!session || leg.isUpdating || leg.dialled) return;
    leg.isUpdating = true;
    for (let told; told !== leg.info && leg.session;) {
      told = leg.info;
      await session.reinvite(describeCall(told, leg.device.user, 'update'));
    }
    leg.isUpdating = false;
  }

  /** The leg is open on two media edges. The handset is asked over to the new one, and then the old is closed. */
  async relocate(leg: Leg, local: LocalMedia): Promise<void> {
    const { id, negotiation, session, remote } = leg;
    const from = negotiation.media.local.edge;
    const offer = negotiation.moveTo(local);
    // A talker sends there before we have the answer.
    if (remote) this.legs.connect(leg, remote, false);
    const response = await session?.reinvite({}, offer);
    const answer = response && isSuccess(response) ? negotiation.readAnswer(response) : undefined;
    if (answer) this.legs.connect(leg, answer);
    else if (!this.lifecycle.isStopping) this.legs.left(leg);
    // One that has restarted under the same name has only the new leg. The old may have died, so a failure is no news.
    const close = (): void =>
      void this.bus.request(CloseLegs, { edge: from, legs: [id], drain: false }).catch(() => undefined);
    if (from !== local.edge) systemClock.after(LAST_FRAMES_MS, close);
  }

  /** An imminent peril does not count during an emergency. Then this gives the Warning for the 200, and sends the INFO. */
  outrankPeril(leg: Leg): string | undefined {
    if (leg.info.urgency !== 'emergency') return undefined;
    setImmediate(
      () =>
        void leg.session?.dialog.request('INFO', { parts: describeCall(leg.info, leg.device.user, 'answer').parts }),
    );
    return warningHeader(formatHostPort(leg.flow.local), INFO_PENDING);
  }

  /** An INVITE that declares an emergency may raise an alert too, and one that cancels it may cancel that. */
  passOnAlert({ key, device, info }: Leg, parts: readonly BodyPart[], cancelling = false): void {
    const { alert } = readMcpttInfo(parts);
    if (info.group === undefined || alert !== !cancelling) return;
    let location;
    try {
      const report = readLocationInfo(parts);
      location = report?.type === 'report' ? report.location : undefined;
    } catch (error) {
      // A garbled position is no reason to drop a cry for help.
      if (!(error instanceof MalformedSip)) throw error;
    }
    void this.bus.send(Alert, { key, device, active: alert, location });
  }

  reinvited(leg: Leg, transaction: ServerTransaction): Content | Promise<Content | undefined> {
    const parts = bodyParts(transaction.request);
    const { emergency, imminentPeril, sessionType } = readMcpttInfo(parts);
    // One who names the call has come back by another way. They may have missed news, and a relay there knows nothing.
    if (emergency === undefined && imminentPeril === undefined)
      return sessionType ? { parts: describeCall(leg.info, leg.device.user, 'answer').parts } : {};
    const refuse = (refusal: Refusal): undefined => {
      transaction.respond(...refusalResponse(refusal, formatHostPort(leg.flow.local)));
      return undefined;
    };
    return this.bus
      .request(Declare, { key: leg.key, device: leg.device, leg: leg.id, wish: { emergency, imminentPeril } })
      .then(
        (reply) => {
          if (isRefusal(reply)) return refuse(reply);
          leg.info = { ...leg.info, urgency: reply.urgency };
          this.passOnAlert(leg, parts, emergency === false);
          const headers = { Warning: imminentPeril ? this.outrankPeril(leg) : undefined };
          return { headers, parts: describeCall(leg.info, leg.device.user, 'answer').parts };
        },
        (error: unknown) => {
          if (error instanceof BusError) return refuse({ refused: 'unavailable' });
          throw error;
        },
      );
  }

  #passOnKey({ id, negotiation }: Leg, info: SipRequest): void {
    const key = readDtmf(bodyParts(info));
    if (key) void this.bus.send(PressKey, { edge: negotiation.media.local.edge, leg: id, key });
  }
}
