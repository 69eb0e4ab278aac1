import { Identify, isRefusal, JoinCall, LegLeft } from '@mcptt/contracts';
import { Bus } from '@mcptt/platform';
import { readMcpttInfo, readSdp, SESSION_EXISTS, warningHeader } from '@mcptt/signalling';
import { admitSessionTimer, findPart, formatHostPort, MalformedSip, randomToken, SDP, Session } from '@mcptt/sip';
import { Injectable } from '@nestjs/common';
import { type Incoming, nameOf } from '../server/incoming.js';
import { SipServer } from '../server/sip-server.js';
import { type Leg, Legs } from './legs.js';
import { Negotiation } from './negotiation.js';
import { focusContact, readSessionIdentity } from './session-identity.js';

/** An INVITE from a handset: it starts, joins or rejoins a group call (TS 24.379 10.1.1.3 and 10.1.2.3). */
@Injectable()
export class IncomingCalls {
  constructor(
    private readonly server: SipServer,
    private readonly legs: Legs,
    private readonly bus: Bus,
  ) {
    server.handle('INVITE', (incoming) => this.#invite(incoming));
  }

  async #invite(incoming: Incoming): Promise<void> {
    const { request, transaction, parts, origin, flow } = incoming;
    const timer = admitSessionTimer(transaction);
    if (!timer) return;
    const { sessionType: writtenType, requestUri } = readMcpttInfo(parts);
    const sdp = findPart(parts, SDP);
    const offer = sdp === undefined ? undefined : readSdp(sdp);

    // Whatever From, P-Asserted-Identity or the body may say, the caller is whoever is bound to this origin.
    const identity = await this.bus.request(Identify, { origin });
    if (isRefusal(identity)) return incoming.refuse(identity);
    const sessionType = writtenType?.toLowerCase();
    if (sessionType !== undefined && sessionType !== 'prearranged' && sessionType !== 'chat') {
      return incoming.refuse({ refused: 'not-allowed', detail: 'only prearranged and chat group calls are offered' });
    }
    const target = targetOf(request.uri, requestUri);
    if (sdp === undefined || !offer)
      return incoming.refuse({ refused: 'media-unacceptable', detail: 'it needs AMR-WB or Opus over RTP/AVP' });
    if (this.legs.isFull) return incoming.refuse({ refused: 'unavailable', detail: 'the SIP edge is full' });
    if (transaction.isAnswered) return;

    const { group } = target;
    const { device } = identity;
    const id = randomToken();
    const joining = {
      ...target,
      sessionType,
      leg: id,
      device,
      offer,
      affiliated: identity.groups.includes(group),
    } as const;
    const reply = await this.bus.request(JoinCall, joining).catch((error: unknown) => {
      // The request may have been carried out after all.
      void this.bus.send(LegLeft, { group, leg: id });
      throw error;
    });
    if (isRefusal(reply)) return incoming.refuse(reply);

    const negotiation = new Negotiation(reply.media);
    const leg: Leg = { id, group, device, flow, negotiation };
    const remote = negotiation.read(sdp);
    // A CANCEL may have answered the INVITE meanwhile.
    if (!remote || incoming.transaction.isAnswered) return this.legs.left(leg);
    const answer = negotiation.answer(sdp, remote, reply.implicitRequest);
    const owner = this.legs.ownerOf(leg, focusContact(flow, reply.call, group), answer);
    const headers = {
      Warning: reply.lateEntry ? warningHeader(formatHostPort(flow.local), SESSION_EXISTS) : undefined,
    };
    leg.session = Session.accept(this.server.endpoint, transaction, timer, owner, { headers });
    this.legs.add(leg);
    this.legs.connect(leg, remote);
  }
}

/** A rejoin goes to the session identity. Any other INVITE goes to the PSI, and names its group in the body. */
function targetOf(requestUri: string, groupUri: string | undefined): { group: string; domain?: string; call?: string } {
  const session = readSessionIdentity(requestUri);
  if (session) return session;
  if (groupUri === undefined) throw new MalformedSip('the INVITE names no group in mcptt-request-uri');
  const { id, domain } = nameOf(groupUri);
  return { group: id, domain };
}
