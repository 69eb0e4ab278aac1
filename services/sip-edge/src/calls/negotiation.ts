import type { LegMedia } from '@mcptt/contracts';
import { samePayload } from '@mcptt/rtp';
import { type MediaSession, readSdp, SdpWriter } from '@mcptt/signalling';

export type ImplicitRequest = 'none' | 'granted' | 'pending';

/** The offers and answers of one leg (TS 24.379 6.3.2.2, TS 24.380 14). */
export class Negotiation {
  readonly #writer = new SdpWriter();

  constructor(readonly media: LegMedia) {}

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

  /** No parameter is answered that was not offered, `mc_ssrc` apart. */
  answer(sdp: string, { speech, floor }: MediaSession, implicitRequest: ImplicitRequest): string {
    const { local, rights } = this.media;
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
