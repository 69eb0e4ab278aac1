import type { Vocoder } from '@mcptt/audio';
import type { EventEmitter } from 'eventemitter3';
import type { CallEvents } from './call-events.js';
import type { HeardFrame, PlayoutListener } from './playout.js';

/** A longer gap is cut to this many frames of concealment. */
const MAX_CONCEALED_FRAMES = 50;

/** Turns what is played into the app's voice events. A decoder has a memory, so each stream has its own. */
export class Reception {
  readonly main: PlayoutListener = {
    onBurstStart: (talker) => this.events.emit('burstStart', talker ?? this.peer),
    onFrame: (frame) => {
      frame.talker ??= this.peer;
      this.#play(frame, 'frame', 'audio', this.vocoder);
    },
    onBurstEnd: (summary) => this.events.emit('burstEnd', { ...summary, talker: summary.talker ?? this.peer }),
  };

  readonly losing: PlayoutListener = {
    onBurstStart: () => undefined,
    onFrame: (frame) => this.#play(frame, 'losingFrame', 'losingAudio', this.#second),
    onBurstEnd: () => undefined,
  };

  #second: Vocoder | undefined;
  #isWanted = false;
  #closed = false;

  constructor(
    private readonly events: Pick<EventEmitter<CallEvents>, 'emit' | 'listenerCount'>,
    private readonly vocoder: Vocoder,
    private readonly openVocoder: () => Promise<Vocoder>,
    /** In a private call nobody else can be talking, whether or not a Floor Taken has said so. */
    private readonly peer: string | undefined,
  ) {}

  /** Few calls ever have a second stream, so its decoder is opened while its first frame is in the jitter buffer. */
  expectLosingAudio(): void {
    if (this.#isWanted || this.events.listenerCount('losingAudio') === 0) return;
    this.#isWanted = true;
    this.openVocoder().then(
      (vocoder) => {
        if (this.#closed) vocoder.close();
        else this.#second = vocoder;
      },
      // The frames still come, and the next of them tries again.
      () => (this.#isWanted = false),
    );
  }

  /** The call's own vocoder is not closed here, since it encodes too. */
  close(): void {
    this.#closed = true;
    this.#second?.close();
  }

  #play(frame: HeardFrame, coded: 'frame' | 'losingFrame', sound: 'audio' | 'losingAudio', vocoder?: Vocoder): void {
    if (!this.#closed) this.events.emit(coded, frame);
    if (!vocoder) return this.expectLosingAudio();
    if (this.events.listenerCount(sound) === 0) return;
    const gap = new Array<undefined>(Math.min(frame.lost, MAX_CONCEALED_FRAMES)).fill(undefined);
    for (const payload of [...gap, frame.payload]) {
      if (this.#closed || this.events.listenerCount(sound) === 0) return;
      this.events.emit(sound, vocoder.decode(payload), frame.talker);
    }
  }
}
