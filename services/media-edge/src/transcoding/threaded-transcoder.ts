import { Worker } from 'node:worker_threads';
import { whyNoAmrWbEncoder } from '@mcptt/audio/node';
import type { Encoders } from '@mcptt/contracts';
import type { Latency, Log, Telemetry } from '@mcptt/platform';
import { type Codec, LEG_CODECS } from '@mcptt/rtp';
import type { Conversion, Transcoder } from '../relay/links.js';
import type { Job, Result } from './messages.js';

/** Packets that may wait for the thread: about a third of a second of its work, and for one talker 2.5 s of speech. */
export const MAX_QUEUED = { all: 1024, ofStream: 128 };
/** A thread that has failed is not started again sooner than this, and no failure is logged more often. */
const RETRY_MS = 5000;

interface Stream {
  id: number;
  queued: number;
}

/** Runs the codecs on a thread of their own, which is started when there is first a use for it. */
export class ThreadedTranscoder implements Transcoder {
  readonly #streams = new WeakMap<object, Stream>();
  readonly #queue: { stream: Stream; to: Codec; at: number; done: (packets: Uint8Array[]) => void }[] = [];
  readonly #dropped = { overload: 0, failure: 0 };
  readonly #delay: Latency<{ codec: Codec }>;
  #thread: Worker | undefined;
  #streamCount = 0;
  #busyMs = 0;
  #stoppedAt = -Infinity;
  #complainedAt = -Infinity;

  static async open(log: Log, telemetry: Telemetry): Promise<ThreadedTranscoder> {
    const whyNot = await whyNoAmrWbEncoder();
    if (whyNot) log.warn(`AMR-WB cannot be transcoded, so a call cannot mix it with other codecs. ${whyNot}`);
    const encoders = LEG_CODECS.filter((codec) => codec !== 'amr-wb' || !whyNot);
    return new ThreadedTranscoder(encoders, log, telemetry);
  }

  private constructor(
    readonly encoders: Encoders,
    private readonly log: Log,
    telemetry: Telemetry,
  ) {
    this.#delay = telemetry.latency('transcoder_delay', 'From handing a packet over to having it in this codec.', {
      codec: encoders,
    });
    telemetry.total(
      'transcoder_busy_seconds',
      "Time that the transcoder's thread has worked.",
      () => this.#busyMs / 1000,
    );
    telemetry.total('transcoder_dropped', 'Packets that were not transcoded, by cause.', () => this.#dropped);
    telemetry.gauge('transcoder_queue', 'Packets that wait for the transcoder.', () => this.#queue.length);
    telemetry.gauges('transcoder_encoder', 'Whether this edge can encode the codec.', 'codec', () =>
      LEG_CODECS.map((codec) => [codec, Number(encoders.includes(codec))]),
    );
  }

  warmUp(): void {
    if (this.#thread || performance.now() - this.#stoppedAt < RETRY_MS) return;
    this.#thread = new Worker(new URL('./transcoder-thread.js', import.meta.url))
      .on('message', (result: Result) => this.#finish(result))
      .on('error', (error) => this.log.error('The transcoder has failed.', error))
      .on('exit', () => {
        [this.#thread, this.#stoppedAt] = [undefined, performance.now()];
        while (this.#queue.length > 0) this.#finish({ packets: [], busyMs: 0, failure: 'its thread has ended' });
      });
    this.#thread.unref();
  }

  convert({ stream: key, from, to, rtp }: Conversion, done: (packets: Uint8Array[]) => void): void {
    this.warmUp();
    const stream = this.#streams.get(key) ?? { id: ++this.#streamCount, queued: 0 };
    this.#streams.set(key, stream);
    if (!this.#thread || this.#queue.length >= MAX_QUEUED.all || stream.queued >= MAX_QUEUED.ofStream) {
      this.#dropped[this.#thread ? 'overload' : 'failure']++;
      return done([]);
    }
    stream.queued++;
    this.#queue.push({ stream, to, at: performance.now(), done });
    this.#thread.postMessage({ stream: stream.id, from, to, rtp } satisfies Job);
  }

  #finish({ packets, busyMs, failure }: Result): void {
    const [job, now] = [this.#queue.shift(), performance.now()];
    if (!job) return;
    job.stream.queued--;
    this.#busyMs += busyMs;
    try {
      job.done(packets);
    } catch (error) {
      this.log.error('A transcoded packet could not be handled.', error);
    }
    if (failure === undefined) return this.#delay.record((now - job.at) / 1000, { codec: job.to });
    this.#dropped.failure++;
    if (now - this.#complainedAt < RETRY_MS) return;
    this.#complainedAt = now;
    this.log.warn(`A packet could not be transcoded: ${failure}`, { codec: job.to });
  }
}
