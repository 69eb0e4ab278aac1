// Whether the BM-SC is there, and is still the one that gave us our bearers (TS 23.007 29).
import { DiameterError, type GcsActionAnswer, type GcsActionRequest, HEARTBEAT_FEATURE } from '@mcptt/diameter';
import { type Clock, type Millis, Timers } from '@mcptt/time';
import { BearerError } from '../network.js';

/** A higher value would have the BM-SC drop our bearers. Their state is in Redis and outlives any replica. */
export const OUR_RESTART_COUNTER = 1;
/** Between heartbeats, at most, while the path is in doubt. */
const PROBE_MS = 1000;

const TROUBLE: Record<DiameterError['reason'], string> = {
  unreachable: 'cannot be reached',
  timeout: 'is silent',
  refused: 'refuses',
  malformed: 'answers nonsense',
  overloaded: 'does not keep up',
};

export interface PathOptions {
  clock: Clock;
  heartbeatMs: Millis;
  outageMs: Millis;
  /** Rejects with a `DiameterError`. */
  send(request: GcsActionRequest): Promise<GcsActionAnswer>;
}

export interface PathEvents {
  onRestarted(): void;
  onOutage(error: BearerError): void;
  /** It answers again, and may have sent notifications that never arrived. */
  onRecovered(): void;
}

export class Path {
  readonly #timers: Timers<'heartbeat' | 'outage'>;
  #restartCounter: number | undefined;
  /** The latest, until the BM-SC answers again. */
  #failure: BearerError | undefined;
  #state: 'unused' | 'watched' | 'stopped' = 'unused';

  constructor(
    private readonly options: PathOptions,
    private readonly events: PathEvents,
  ) {
    this.#timers = new Timers(options.clock);
  }

  /** The BM-SC's, if it has told us. */
  get restartCounter(): number | undefined {
    return this.#restartCounter;
  }

  /** Rejects with a `BearerError`. Heartbeats begin with the first request. */
  async ask(request: GcsActionRequest): Promise<GcsActionAnswer> {
    if (this.#state === 'unused') {
      this.#state = 'watched';
      this.#beatAfter(this.options.heartbeatMs);
    }
    try {
      const features = [HEARTBEAT_FEATURE];
      const answer = await this.options.send({ ...request, features, restartCounter: OUR_RESTART_COUNTER });
      this.onRestartCounter(answer.restartCounter);
      this.#recover();
      return answer;
    } catch (error) {
      if (!(error instanceof DiameterError)) throw error;
      // A BM-SC that has no heartbeats may well refuse them, and by that shows that it is there.
      if (error.reason === 'refused') this.#recover();
      else this.#fail(error);
      throw bearerErrorOf(error);
    }
  }

  /** Any change counts, so that a BM-SC that has also lost its counter is not taken for one that still has our bearers. */
  onRestartCounter(counter: number | undefined): void {
    const known = this.#restartCounter;
    this.#restartCounter = counter ?? known;
    if (known !== undefined && known !== this.#restartCounter) this.events.onRestarted();
  }

  onConnected(): void {
    if (this.#failure) this.#beatAfter(0);
  }

  onDisconnected(error: DiameterError): void {
    this.#fail(error);
  }

  stop(): void {
    this.#state = 'stopped';
    this.#timers.stopAll();
  }

  #beatAfter(delay: Millis): void {
    if (this.#state !== 'watched') return;
    const { heartbeatMs } = this.options;
    const next = (): void => this.#beatAfter(this.#failure ? Math.min(PROBE_MS, heartbeatMs) : heartbeatMs);
    this.#timers.start('heartbeat', delay, () => void this.ask({}).then(next, next));
  }

  #fail(error: DiameterError): void {
    const isFirst = !this.#failure;
    const failure = (this.#failure = bearerErrorOf(error));
    if (!isFirst || this.#state !== 'watched') return;
    this.#timers.start('outage', this.options.outageMs, () => this.events.onOutage(this.#failure ?? failure));
    this.#beatAfter(Math.min(PROBE_MS, this.options.heartbeatMs));
  }

  #recover(): void {
    if (!this.#failure) return;
    this.#failure = undefined;
    this.#timers.stop('outage');
    this.events.onRecovered();
  }
}

function bearerErrorOf({ reason, message }: DiameterError): BearerError {
  return new BearerError(reason, `The BM-SC ${TROUBLE[reason]}: ${message}.`);
}
