import type { GroupProfile, Station } from '@mcptt/off-network';
import { withPayloadType } from '@mcptt/rtp';
import type { Cancel } from '@mcptt/time';
import { keep, KEPT_FRAMES, sharedChannel } from './shared-voice.js';
import { decodeShared, type Message, type SharedFrame } from './wire.js';

const MAX_FOLLOWED = 256;

type Follow = Extract<Message, { type: 'follow' }>;

/** The handset's end of a relay's shared voice. It keeps every frame, since word of which are ours may come later. */
export class Overhearing {
  readonly #kept: SharedFrame[] = [];
  /** By stream. */
  readonly #followed = new Map<number, Follow>();
  readonly #leave: Cancel[];

  constructor(
    station: Station,
    relayAddress: string,
    groups: readonly GroupProfile[],
    private readonly deliver: (port: number, rtp: Uint8Array) => void,
  ) {
    this.#leave = groups.map((group) =>
      station.link.listen(sharedChannel(station, group), (octets, { address }) => {
        const frame = address === relayAddress ? decodeShared(octets) : undefined;
        if (!frame) return;
        if (this.#kept.push(frame) > KEPT_FRAMES) this.#kept.shift();
        this.#play(frame, this.#followed.get(frame.stream));
      }),
    );
  }

  follow(follow: Follow): void {
    keep(this.#followed, follow.stream, follow, MAX_FOLLOWED);
    for (const frame of this.#kept.filter(({ stream }) => stream === follow.stream)) this.#play(frame, follow);
  }

  close(): void {
    for (const leave of this.#leave) leave();
  }

  #play({ number, rtp }: SharedFrame, follow: Follow | undefined): void {
    if (follow && number >= follow.from) this.deliver(follow.port, withPayloadType(rtp, follow.payloadType));
  }
}
