import { FRAME_MS, FRAME_SAMPLES, joinSamples, type Vocoder } from '@mcptt/audio';
import { RTP_CLOCK_RATE, type RtpPacket, type VoiceFormat } from '@mcptt/rtp';
import { Alarm, type Clock, type Millis } from '@mcptt/time';
import { McpttError } from '../errors.js';

/** Ten minutes. */
export const MAX_QUEUED_FRAMES = 30_000;
/** What still goes out on release. It covers a microphone's last buffer, but not the rest of a long file. */
const FLUSHED_FRAMES = 10;

/** Speech that comes later than this has had a pause in it. Anything less is taken for a microphone's jitter. */
const PAUSE_MS = 200;

interface Outgoing {
  /** Sound is encoded when its turn comes, so that a long file does not delay its own first frame. */
  frame: Int16Array | Uint8Array;
  queuedAt: Millis;
  settle?: (sent: boolean) => void;
}

/** Sends the speech of one call as RTP, a frame every 20 ms, for as long as it is switched on. */
export class Transmitter {
  readonly #queue: Outgoing[] = [];
  readonly #alarm: Alarm;
  /** Samples that do not fill a frame yet. */
  #remainder: Int16Array = new Int16Array();
  #on = false;
  #marker = true;
  #nextAt: Millis = -Infinity;
  #sequence = Math.floor(Math.random() * 2 ** 16);
  #timestamp = Math.floor(Math.random() * 2 ** 32);

  constructor(
    private readonly clock: Clock,
    private readonly format: VoiceFormat,
    private readonly vocoder: Vocoder,
    private readonly send: (packet: Omit<RtpPacket, 'ssrc'>) => void,
  ) {
    this.#alarm = new Alarm(clock, () => this.#sendDue());
  }

  addSamples(samples: Int16Array): Promise<boolean> {
    const sound = joinSamples([this.#remainder, samples]);
    const count = Math.floor(sound.length / FRAME_SAMPLES);
    const sent = this.add(
      Array.from({ length: count }, (_, i) => sound.subarray(i * FRAME_SAMPLES, (i + 1) * FRAME_SAMPLES)),
    );
    this.#remainder = sound.slice(count * FRAME_SAMPLES);
    return sent;
  }

  /** Resolves to whether all of them were sent. */
  add(frames: readonly Outgoing['frame'][]): Promise<boolean> {
    if (this.#queue.length + frames.length > MAX_QUEUED_FRAMES) {
      throw new McpttError(`At most ${(MAX_QUEUED_FRAMES * FRAME_MS) / 60_000} minutes of speech can wait to be sent.`);
    }
    return new Promise((resolve) => {
      const queuedAt = this.clock.now();
      for (const [index, frame] of frames.entries()) {
        this.#queue.push({ frame, queuedAt, settle: index === frames.length - 1 ? resolve : undefined });
      }
      if (frames.length === 0) resolve(true);
      this.#sendDue();
    });
  }

  start(): void {
    this.#on = true;
    this.#resumeAt(this.clock.now());
    this.#sendDue();
  }

  /** Sends the end of what was said at once, and stops. */
  flush(): void {
    if (this.#remainder.length > 0) {
      const frame = joinSamples([this.#remainder, new Int16Array(FRAME_SAMPLES - this.#remainder.length)]);
      this.#queue.push({ frame, queuedAt: this.clock.now() });
    }
    if (this.#on) for (const outgoing of this.#queue.splice(0, FLUSHED_FRAMES)) this.#transmit(outgoing);
    this.stop();
  }

  stop(): void {
    this.#on = false;
    this.#alarm.set(undefined);
    this.#remainder = new Int16Array();
    for (const { settle } of this.#queue.splice(0)) settle?.(false);
  }

  /** RFC 3551 4.1: the timestamp runs on through silence, and the first packet after it has the marker. */
  #resumeAt(at: Millis): void {
    if (Number.isFinite(this.#nextAt)) this.#advance(Math.max(Math.round((at - this.#nextAt) / FRAME_MS), 0));
    this.#marker = true;
    this.#nextAt = at;
  }

  #sendDue(): void {
    for (let [next] = this.#queue; this.#on && next; [next] = this.#queue) {
      if (next.queuedAt - this.#nextAt > PAUSE_MS) this.#resumeAt(next.queuedAt);
      this.#nextAt = Math.max(this.#nextAt, next.queuedAt);
      if (this.#nextAt > this.clock.now()) return this.#alarm.set(this.#nextAt);
      this.#queue.shift();
      this.#transmit(next);
    }
  }

  #transmit({ frame, settle }: Outgoing): void {
    const payload = frame instanceof Int16Array ? this.vocoder.encode(frame) : frame;
    const { payloadType } = this.format;
    this.send({ marker: this.#marker, payloadType, sequence: this.#sequence, timestamp: this.#timestamp, payload });
    this.#marker = false;
    this.#sequence = (this.#sequence + 1) & 0xffff;
    this.#nextAt += FRAME_MS;
    this.#advance(1);
    settle?.(true);
  }

  #advance(frames: number): void {
    this.#timestamp = (this.#timestamp + (frames * FRAME_MS * RTP_CLOCK_RATE[this.format.codec]) / 1000) % 2 ** 32;
  }
}
