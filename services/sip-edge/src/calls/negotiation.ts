import type { LegMedia } from '@mcptt/contracts';
import { formatsBeside, inOrderOfUse, samePayload, type VoiceFormat } from '@mcptt/rtp';
import { type MediaSession, readSdp, SdpWriter } from '@mcptt/signalling';
import { bodyParts, findPart, SDP, type SipResponse, unlessMalformed } from '@mcptt/sip';
import { answerToPhone } from './dialling.js';

export type ImplicitRequest = 'none' | 'granted' | 'pending';

/** The offers and answers of one leg (TS 24.379 6.3.2.2, TS 24.380 14). */
export class Negotiation {
  readonly #writer = new SdpWriter();

  /** The offer that we last answered. */
  #answered: { sdp: string; remote: MediaSession } | undefined;

  /** What the leg may use, as our offer numbers it. The one that it does use comes first. */
  readonly #usable: VoiceFormat[];

  constructor(
    public media: LegMedia,
    private readonly isPhone = false,
  ) {
    this.#usable = formatsBeside(media.format, this.#isEncrypted ? [] : (media.encoders ?? []));
  }

  /** Its speech can be neither transcoded nor given another payload type. */
  get #isEncrypted(): boolean {
    return this.media.rights.keyId !== undefined;
  }

  /** An offer of the session as it is, at other ports of ours. It keeps the media lines in their order (RFC 3264 8). */
  moveTo(local: LegMedia['local']): string {
    this.media = { ...this.media, local };
    return this.#answered
      ? this.answer(this.#answered.sdp, this.#answered.remote, 'none')
      : this.offer(this.#usable.slice(0, 1));
  }

  offer(formats = this.#usable): string {
    const { local, rights, duplex } = this.media;
    return this.#writer.offer({
      speech: { host: local.host, port: local.speechPort, formats },
      floor: duplex
        ? undefined
        : {
            host: local.host,
            port: local.floorPort,
            queueing: rights.queueing,
            priority: rights.receiveOnly ? undefined : rights.priority,
            implicitRequest: false,
            granted: false,
            floorSsrc: local.secretSsrc,
            key: local.floorKey,
          },
    });
  }

  accepts(formats: readonly VoiceFormat[]): boolean {
    return inOrderOfUse(formats, this.#usable).length > 0;
  }

  /** The handset's offer, cut down to the one format that we answer with. Undefined if it has none that will do. */
  read(sdp: string): MediaSession | undefined {
    return this.#read(sdp, 1);
  }

  /** The same for an answer, which cannot be refused if it is malformed. The handset may send in any of its formats. */
  readAnswer(response: SipResponse): MediaSession | undefined {
    return unlessMalformed(() => this.#read(findPart(bodyParts(response), SDP) ?? '', this.#usable.length));
  }

  /** No parameter is answered that was not offered, `mc_ssrc` apart. */
  answer(sdp: string, { speech, floor }: MediaSession, implicitRequest: ImplicitRequest): string {
    const { local, rights } = this.media;
    this.#answered = { sdp, remote: { speech, floor } };
    const accepted = implicitRequest !== 'none';
    const ours = {
      speech: {
        host: local.host,
        port: local.speechPort,
        formats: speech.formats,
        ...(this.isPhone && answerToPhone(speech)),
      },
      floor: floor && {
        host: local.host,
        port: local.floorPort,
        queueing: floor.queueing && rights.queueing,
        priority:
          floor.priority === undefined || rights.receiveOnly ? undefined : Math.min(floor.priority, rights.priority),
        implicitRequest: accepted,
        granted: floor.granted && implicitRequest === 'granted',
        talkerSsrc: accepted ? local.talkerSsrc : undefined,
        floorSsrc: floor.floorSsrc === undefined && !local.floorKey ? undefined : local.secretSsrc,
        key: local.floorKey,
      },
    };
    return this.#writer.answer(ours, sdp);
  }

  #read(sdp: string, limit: number): MediaSession | undefined {
    const remote = readSdp(sdp);
    const theirs = (remote?.speech.formats ?? []).filter(
      ({ payloadType }) => !this.#isEncrypted || payloadType === this.media.format.payloadType,
    );
    const formats = inOrderOfUse(theirs, this.#usable).slice(0, limit);
    const [chosen] = formats;
    if (!remote || !chosen) return undefined;
    this.#usable.sort((a, b) => Number(samePayload(b, chosen)) - Number(samePayload(a, chosen)));
    return {
      speech: { ...remote.speech, formats },
      floor: this.media.duplex || this.isPhone ? undefined : remote.floor,
    };
  }
}
