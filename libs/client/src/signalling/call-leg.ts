import { type Codec, samePayload, type VoiceFormat } from '@mcptt/rtp';
import {
  type MediaSession,
  readMcpttInfo,
  readSdp,
  RELEASE_CAUSES,
  SdpWriter,
  writeMcpttInfo,
} from '@mcptt/signalling';
import {
  admitSessionTimer,
  bodyParts,
  contactOf,
  findPart,
  Invitation,
  isSuccess,
  MalformedSip,
  SDP,
  type ServerTransaction,
  Session,
  type SessionOwner,
  type SipMessage,
  type SipResponse,
} from '@mcptt/sip';
import { type CallEnd, type CallInfo, type CallSignalling, type CallType } from '../call/call.js';
import type { MediaPath } from '../call/media-path.js';
import { McpttError, RefusedError } from '../errors.js';
import type { Connection } from './connection.js';

/** AMR-WB is offered in both packings, since a running call has only one. */
const FORMATS: readonly VoiceFormat[] = [
  { codec: 'amr-wb', payloadType: 97, octetAlign: false },
  { codec: 'amr-wb', payloadType: 98, octetAlign: true },
  { codec: 'opus', payloadType: 111, octetAlign: false },
];
const HIGHEST_PRIORITY = 255;

export interface Target {
  group: string;
  type: CallType;
  /** The session identity, for a rejoin. */
  session?: string;
  /** Makes the INVITE a floor request too. */
  press: boolean;
}

/** What an offer and its answer have settled. */
export interface Agreement {
  info: CallInfo;
  server: MediaSession;
  format: VoiceFormat;
}

/** Our SIP session in one group call (TS 24.379 10.1.1.2 and 10.1.2.2). */
export class CallLeg implements CallSignalling {
  readonly #writer = new SdpWriter();
  #session: Session | undefined;
  #format: VoiceFormat | undefined;
  #ended: CallEnd | undefined;
  #listener: ((cause: CallEnd) => void) | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly media: MediaPath,
    private readonly codecs: readonly Codec[],
  ) {}

  async invite({ group, type, session, press }: Target): Promise<Agreement> {
    const { identity, endpoint, flow, serviceHeaders } = this.connection;
    const formats = this.codecs.flatMap((codec) => FORMATS.filter((format) => format.codec === codec));
    const response = await new Promise<SipResponse>((resolve) => {
      new Invitation(endpoint, flow, {
        uri: session ?? identity.psi,
        from: identity.uri,
        to: identity.psi,
        owner: this.#owner(this.#writer.offer(this.#describe(formats, press))),
        headers: serviceHeaders,
        parts: [writeMcpttInfo({ sessionType: type, requestUri: identity.uriOf(group), clientId: identity.clientId })],
        onFinal: (final, established) => {
          this.#session = established;
          resolve(final);
        },
      });
    });
    if (!isSuccess(response)) throw new RefusedError(`Calling ${group}`, response);
    const agreed = this.#agree(sdpOf(response));
    if (agreed) return { ...agreed, info: { group, type, direction: 'outgoing', session: contactOf(response) ?? '' } };
    await this.hangUp();
    throw new McpttError(`Calling ${group} failed: the server's answer has no usable media.`);
  }

  /** Undefined if the INVITE had to be refused, or has been cancelled. */
  answer(invite: ServerTransaction, group: string): Agreement | undefined {
    const { request } = invite;
    const { identity, endpoint } = this.connection;
    const timer = invite.isAnswered ? undefined : admitSessionTimer(invite);
    const offer = sdpOf(request);
    const agreed = timer && this.#agree(offer);
    if (!timer || !agreed) {
      invite.respond(488);
      return undefined;
    }
    const { sessionType, callingUser } = readMcpttInfo(bodyParts(request));
    const answer = this.#writer.answer(this.#describe([agreed.format], false, agreed.server), offer);
    this.#session = Session.accept(endpoint, invite, timer, this.#owner(answer));
    const [type, caller] = [
      sessionType === 'chat' ? 'chat' : 'prearranged',
      callingUser && identity.nameOf(callingUser),
    ] as const;
    return { ...agreed, info: { group, type, direction: 'incoming', caller, session: contactOf(request) ?? '' } };
  }

  onEnded(listener: (cause: CallEnd) => void): void {
    this.#listener = listener;
    if (this.#ended) listener(this.#ended);
  }

  async hangUp(): Promise<void> {
    await this.#session?.bye();
  }

  /** Moves the session to a new flow, and ends it if the edge there does not know it. */
  async resume(): Promise<void> {
    const session = this.#session;
    if (!session) return;
    session.dialog.flow = this.connection.flow;
    if (isSuccess(await session.dialog.request('OPTIONS'))) return;
    session.abandon();
    this.#end('server-lost');
  }

  #end(cause: CallEnd): void {
    this.#ended = cause;
    this.#listener?.(cause);
  }

  /** The codec is chosen once. A later offer may move the media, but not change that. */
  #agree(sdp: string): Omit<Agreement, 'info'> | undefined {
    const server = unlessMalformed(() => readSdp(sdp));
    const chosen = this.#format;
    const format = server?.speech.formats.find((offered) =>
      chosen
        ? samePayload(offered, chosen) && offered.payloadType === chosen.payloadType
        : this.codecs.includes(offered.codec),
    );
    if (!server?.floor || !format) return undefined;
    this.#format = format;
    return { server, format };
  }

  /** Without `offer`, this is the offer. */
  #describe(formats: VoiceFormat[], press: boolean, offer?: MediaSession): MediaSession {
    const { speech, floor, ssrc, floorSsrc } = this.media.local;
    return {
      speech: { ...speech, formats, ssrc },
      floor: {
        ...floor,
        queueing: offer?.floor?.queueing ?? true,
        priority: offer ? offer.floor?.priority : HIGHEST_PRIORITY,
        implicitRequest: press,
        granted: press,
        floorSsrc,
      },
    };
  }

  #owner(sdp: string): SessionOwner {
    return {
      contact: this.connection.contact,
      sdp,
      onOffer: (offer) => {
        const agreed = this.#agree(offer);
        if (agreed) this.media.aim(agreed.server);
        return agreed && this.#writer.answer(this.#describe([agreed.format], false, agreed.server), offer);
      },
      onEnded: (_how, bye) => {
        const reason = bye?.headers.token('Reason')?.params.get('text');
        this.#end(RELEASE_CAUSES.find((cause) => cause === reason) ?? (bye ? 'released' : 'server-lost'));
      },
    };
  }
}

function sdpOf(message: SipMessage): string {
  return unlessMalformed(() => findPart(bodyParts(message), SDP)) ?? '';
}

function unlessMalformed<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof MalformedSip) return undefined;
    throw error;
  }
}
