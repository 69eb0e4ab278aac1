import { type Codec, FORMATS, samePayload, type VoiceFormat } from '@mcptt/rtp';
import { type MediaSession, readSdp, SdpWriter } from '@mcptt/signalling';
import { unlessMalformed } from '@mcptt/sip';
import type { MediaPath } from '../call/media-path.js';

const HIGHEST_PRIORITY = 255;

/** What an offer and its answer have settled. */
export interface Agreement {
  server: MediaSession;
  format: VoiceFormat;
}

/** AMR-WB comes in both packings, since a call that has the other would have to be repacked. */
export function formatsOf(codecs: readonly Codec[]): VoiceFormat[] {
  return codecs.flatMap((codec) => FORMATS.filter((format) => format.codec === codec));
}

/** The offers and answers of one session (TS 24.379 6.2.1 and 6.2.2). */
export class Negotiation {
  readonly #writer = new SdpWriter();
  #agreement: Agreement | undefined;
  /** A re-INVITE that only brings news repeats its SDP, and is given the same answer. */
  #last: { offer: string; answer: string } | undefined;

  constructor(
    private readonly media: MediaPath,
    private readonly formats: VoiceFormat[],
    /** Only a private call may go without a floor (11.1.2). */
    private readonly needsFloor: boolean,
  ) {}

  get agreement(): Agreement | undefined {
    return this.#agreement;
  }

  offer({ press, duplex }: { press: boolean; duplex: boolean }): string {
    const formats = this.#agreement ? [this.#agreement.format] : this.formats;
    const floor = { queueing: true, priority: HIGHEST_PRIORITY, implicitRequest: press, granted: press };
    return this.#writer.offer(this.#describe(formats, duplex ? undefined : floor));
  }

  /** The session as it has been agreed, for a REFER to say whether it is a floor request too. */
  restate(press: boolean): string {
    const floor = { queueing: true, priority: HIGHEST_PRIORITY, implicitRequest: press, granted: false };
    return new SdpWriter().offer(this.#describe(this.#agreement ? [this.#agreement.format] : [], floor));
  }

  /** Undefined if the offer cannot be used. */
  answer(offer: string): string | undefined {
    if (offer === this.#last?.offer) return this.#last.answer;
    const agreed = this.take(offer);
    if (!agreed) return undefined;
    const { floor } = agreed.server;
    const ours = floor && {
      queueing: floor.queueing,
      priority: floor.priority,
      implicitRequest: false,
      granted: false,
    };
    this.#last = { offer, answer: this.#writer.answer(this.#describe([agreed.format], ours), offer) };
    return this.#last.answer;
  }

  /** The codec, and whether there is a floor, are chosen once. A later SDP may only move the media. */
  take(sdp: string): Agreement | undefined {
    const server = unlessMalformed(() => readSdp(sdp));
    const before = this.#agreement;
    const format = server?.speech.formats.find((offered) =>
      before
        ? samePayload(offered, before.format) && offered.payloadType === before.format.payloadType
        : this.formats.some((format) => samePayload(format, offered)),
    );
    if (!server || !format) return undefined;
    if (before ? !before.server.floor !== !server.floor : this.needsFloor && !server.floor) return undefined;
    if (before) this.media.aim(server);
    this.#last = undefined;
    return (this.#agreement = { server, format });
  }

  #describe(formats: VoiceFormat[], terms: FloorTerms | undefined): MediaSession {
    const { speech, floor, ssrc, floorSsrc } = this.media.local;
    return { speech: { ...speech, formats, ssrc }, floor: terms && { ...floor, ...terms, floorSsrc } };
  }
}

type FloorTerms = Omit<NonNullable<MediaSession['floor']>, 'host' | 'port'>;
