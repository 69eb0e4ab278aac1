import { groupBy } from '@mcptt/collections';
import { payloadIndex, samePayload, type VoiceFormat, withPayloadType } from '@mcptt/rtp';
import type { Frame, Packets } from './frame.js';
import type { Leg } from './leg.js';
import type { Outlet } from './links.js';

/** A fixed set of listeners, in one section for each format. */
export class FanOut {
  readonly #sections: { format: VoiceFormat; send: (rtp: Uint8Array) => void }[];

  constructor(outlet: Outlet, legs: readonly Leg[]) {
    this.#sections = [...groupBy(legs, ({ format }) => payloadIndex(format)).values()].map((section) => {
      const standIns = section.flatMap(({ standIn }) => standIn ?? []);
      const send = outlet.fanOut(
        section.flatMap(({ lane, addresses: { speech }, format: { payloadType }, standIn }) =>
          speech && !standIn ? { lane, address: speech, payloadType } : [],
        ),
      );
      const sendToAll = (rtp: Uint8Array): void => {
        send(rtp);
        for (const standIn of standIns) standIn.hear(rtp);
      };
      return { format: section[0].format, send: standIns.length > 0 ? sendToAll : send };
    });
  }

  /** Sends the frame to those who take it as it was spoken. Only then is `convert` called, for each other format. */
  play(frame: Frame, convert: (format: VoiceFormat) => void): void {
    for (const { format, send } of this.#sections) if (samePayload(format, frame.format)) send(frame.rtp);
    for (const { format } of this.#sections) if (!samePayload(format, frame.format)) convert(format);
  }

  send(format: VoiceFormat, packets: Packets): void {
    const section = this.#sections.find((each) => samePayload(each.format, format));
    for (const rtp of packets) section?.send(rtp);
  }
}

/** To one listener, in whose format the packets are. */
export function sendTo(outlet: Outlet, leg: Leg, packets: Packets): void {
  const [{ lane, format, standIn }, address] = [leg, leg.addresses.speech];
  if (standIn) for (const rtp of packets) standIn.hear(rtp);
  else if (address) {
    outlet.send(
      packets.map((rtp) => ({ lane, channel: 'speech', address, octets: withPayloadType(rtp, format.payloadType) })),
    );
  }
}
