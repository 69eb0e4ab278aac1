import {
  bearerVoiceSubject,
  decodeVoiceFrame,
  encodeVoiceFrame,
  type VoiceFrame,
  voiceSubject,
} from '@mcptt/contracts';
import type { Cancel } from '@mcptt/time';
import type { Bus } from './bus.js';

/** One message in this time goes out in any case, so a greeting that was lost costs no more. */
const ASK_EVERY_MS = 1000;
const GREETING = new Uint8Array();

/** Knows whether anybody else is subscribed to a subject. In doubt, somebody is. */
class Company {
  isAbsent = false;
  #greetings = 0;
  #askedAt = -Infinity;

  constructor(
    private readonly bus: Bus,
    readonly subject: string,
  ) {}

  get isTimeToAsk(): boolean {
    return performance.now() - this.#askedAt >= ASK_EVERY_MS;
  }

  /** Publishes the message, and learns from what NATS says to it. */
  ask(message: Uint8Array): void {
    const greetings = this.#greetings;
    this.#askedAt = performance.now();
    void this.bus.isUnheard(this.subject, message, ASK_EVERY_MS / 2).then((isUnheard) => {
      this.isAbsent = isUnheard && greetings === this.#greetings;
    });
  }

  expect(): void {
    this.#greetings++;
    this.isAbsent = false;
  }
}

/**
 * The frames of one call, between the edges and gateways that have it. A frame that nobody else would get is not sent:
 * NATS says when that is so, and whoever joins later greets the others.
 */
export class VoiceLine {
  readonly leave: Cancel;
  readonly #others: Company;
  readonly #gateways: Company;

  /** An edge gets each frame as it was spoken, and a gateway gets it in the call's format. */
  constructor(
    private readonly bus: Bus,
    call: string,
    onFrame: (frame: VoiceFrame) => void,
    role: 'edge' | 'gateway' = 'edge',
  ) {
    this.#others = new Company(bus, voiceSubject(call));
    this.#gateways = new Company(bus, bearerVoiceSubject(call));
    const receive = ({ data }: { data: Uint8Array }): void => {
      if (data.length === 0) return this.#expectCompany();
      const frame = decodeVoiceFrame(data);
      if (role === 'edge' || !frame.format) onFrame(frame);
    };
    const greet = (): void => {
      this.#expectCompany();
      bus.publish(this.#others.subject, GREETING);
    };
    const subscriptions = [
      bus.listen(this.#others.subject, receive),
      ...(role === 'gateway' ? [bus.listen(this.#gateways.subject, receive)] : []),
      bus.onReconnect(greet),
    ];
    greet();
    this.leave = () => subscriptions.forEach((cancel) => cancel());
  }

  publish(frame: VoiceFrame): void {
    const others = this.#others;
    if (others.isTimeToAsk) {
      others.isAbsent = false;
      others.ask(encodeVoiceFrame(frame));
    } else if (!others.isAbsent) this.bus.publishVoice(others.subject, encodeVoiceFrame(frame));
  }

  /** Whether a gateway may be following the call. */
  isBroadcast(): boolean {
    if (this.#gateways.isTimeToAsk) this.#gateways.ask(GREETING);
    return !this.#gateways.isAbsent;
  }

  /** A frame that has been published as it was spoken, and is now in the call's format. */
  broadcast(frame: VoiceFrame): void {
    this.bus.publishVoice(this.#gateways.subject, encodeVoiceFrame(frame));
  }

  #expectCompany(): void {
    this.#others.expect();
    this.#gateways.expect();
  }
}
