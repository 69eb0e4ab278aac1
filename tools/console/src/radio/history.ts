import { joinSamples, SAMPLE_RATE } from '@mcptt/audio';
import type { Call, CallInfo } from '@mcptt/client';
import type { Cancel, Millis } from '@mcptt/time';
import type { Sound } from './sound.js';

export const MAX_BURSTS = 50;
/** Of a longer burst the end is kept. With the count above, that is 96 MB at most. */
const MAX_BURST_SAMPLES = 60 * SAMPLE_RATE;

export interface Burst {
  id: number;
  at: Millis;
  talker: string | undefined;
  call: CallInfo;
  /** It was spoken under somebody who had overridden it. */
  isLosing: boolean;
  samples: Int16Array;
}

/** The last bursts that were heard, muted ones too. They are in this page's memory and nowhere else. */
export class History {
  /** The latest first. */
  bursts: readonly Burst[] = [];
  #replay: { burst: Burst; stop: Cancel } | undefined;
  #count = 0;

  constructor(
    private readonly sound: Pick<Sound, 'play'>,
    private readonly onChange: () => void,
  ) {}

  get replaying(): Burst | undefined {
    return this.#replay?.burst;
  }

  record(call: Call): void {
    const [main, losing] = [this.#tape(call, false), this.#tape(call, true)];
    const cut = (): void => [losing, main].forEach((tape) => tape.cut());
    call.on('audio', main.add).on('losingAudio', losing.add);
    // Under an override of our own, nothing but the Idle ends the losing voice.
    call.on('burstEnd', main.cut).on('idle', losing.cut).on('burstStart', losing.cut).on('ended', cut);
  }

  replay(burst: Burst | undefined): void {
    this.#replay?.stop();
    const onEnded = (): void => {
      if (this.#replay === replay) this.replay(undefined);
    };
    const replay = burst && { burst, stop: this.sound.play(burst.samples, { onEnded }) };
    this.#replay = replay;
    this.onChange();
  }

  #tape(call: Call, isLosing: boolean): { add: (samples: Int16Array, talker?: string) => void; cut: () => void } {
    let open: { at: Millis; talker: string | undefined; pieces: Int16Array[]; length: number } | undefined;
    return {
      add: (samples, talker) => {
        open ??= { at: Date.now(), talker, pieces: [], length: 0 };
        open.talker ??= talker;
        open.pieces.push(samples);
        open.length += samples.length;
        while (open.length > MAX_BURST_SAMPLES) open.length -= open.pieces.shift()?.length ?? 0;
      },
      cut: () => {
        if (!open) return;
        const { at, talker, pieces } = open;
        const burst = { id: this.#count++, at, talker, call: call.info, isLosing, samples: joinSamples(pieces) };
        open = undefined;
        this.bursts = [burst, ...this.bursts].slice(0, MAX_BURSTS);
        this.onChange();
      },
    };
  }
}
