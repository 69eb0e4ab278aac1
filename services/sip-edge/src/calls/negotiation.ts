import type { LegMedia } from '@mcptt/contracts';
import { samePayload } from '@mcptt/rtp';
import { type MediaSession, readSdp, SdpWriter } from '@mcptt/signalling';
import { bodyParts, findPart, MalformedSip, SDP, type SipResponse } from '@mcptt/sip';

export type ImplicitRequest = 'none' | 'granted' | 'pending';

/** The offers and answers of one leg (TS 24.379 6.3.2.2, TS 24.380 14). */
export class Negotiation {
  readonly #writer = new SdpWriter();

  /** The offer that we last answered. */
  #answered: { sdp: string; remote: MediaSession } | undefined;

  constructor(public media: LegMedia) {}

  /** An offer of the session as it is, at other ports of ours. It keeps the media lines in their order (RFC 3264 8). */
  moveTo(local: LegMedia['local']): string {
    this.media = { ...this.media, local };
    return this.#answered ? this.answer(this.#answered.sdp, this.#answered.remote, 'none') : this.offer();
  }

  offer(): string {
    const { local, format, rights, duplex } = this.media;
    return this.#writer.offer({
      speech: { host: local.host, port: local.speechPort, formats: [format] },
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
          },
    });
  }

  /** The handset's SDP, cut down to the call's format. Undefined if it does not have that. */
  read(sdp: string): MediaSession | undefined {
    const remote = readSdp(sdp);
    if (!remote) return undefined;
    const format = remote.speech.formats.find((candidate) => samePayload(candidate, this.media.format));
    return (
      format && { speech: { ...remote.speech, formats: [format] }, floor: this.media.duplex ? undefined : remote.floor }
    );
  }

  /** The same for the SDP of a response, which cannot be refused if it is malformed. */
  readAnswer(response: SipResponse): MediaSession | undefined {
    try {
      return this.read(findPart(bodyParts(response), SDP) ?? '');
    } catch (error) {
      if (error instanceof MalformedSip) return undefined;
      throw error;
    }
  }

  /** No parameter is answered that was not offered, `mc_ssrc` apart. */
  answer(sdp: string, { speech, floor }: MediaSession, implicitRequest: ImplicitRequest): string {
    const { local, rights } = this.media;
    this.#answered = { sdp, remote: { speech, floor } };
    const accepted = implicitRequest !== 'none';
    const ours = {
      speech: { host: local.host, port: local.speechPort, formats: speech.formats },
      floor: floor && {
        host: local.host,
        port: local.floorPort,
        queueing: floor.queueing && rights.queueing,
        priority:
          floor.priority === undefined || rights.receiveOnly ? undefined : Math.min(floor.priority, rights.priority),
        implicitRequest: accepted,
        granted: floor.granted && implicitRequest === 'granted',
        talkerSsrc: accepted ? local.talkerSsrc : undefined,
        floorSsrc: floor.floorSsrc === undefined ? undefined : local.secretSsrc,
      },
    };
    return this.#writer.answer(ours, sdp);
  }
}
