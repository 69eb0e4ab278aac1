import { decodeVoiceFrame, encodeVoiceFrame, type VoiceFrame, voiceSubject } from '@mcptt/contracts';
import type { Cancel } from '@mcptt/time';
import type { Bus } from './bus.js';

/** One frame in this time goes out in any case, so a greeting that was lost costs no more. */
const ASK_EVERY_MS = 1000;
const GREETING = new Uint8Array();

/**
 * The frames of one call, between the edges and gateways that have it. A frame that nobody else would get is not sent:
 * NATS says when that is so, and whoever joins later greets the others.
 */
export class VoiceLine {
  readonly leave: Cancel;
  readonly #subject: string;
  #isAlone = false;
  #greetings = 0;
  #askedAt = -Infinity;

  constructor(
    private readonly bus: Bus,
    call: string,
    onFrame: (frame: VoiceFrame) => void,
  ) {
    this.#subject = voiceSubject(call);
    const unsubscribe = bus.listen(this.#subject, ({ data }) =>
      data.length > 0 ? onFrame(decodeVoiceFrame(data)) : this.#expectCompany(),
    );
    const greet = (): void => {
      this.#expectCompany();
      bus.publish(this.#subject, GREETING);
    };
    const stopGreeting = bus.onReconnect(greet);
    greet();
    this.leave = () => {
      unsubscribe();
      stopGreeting();
    };
  }

  publish(frame: VoiceFrame): void {
    const now = performance.now();
    if (now - this.#askedAt >= ASK_EVERY_MS) {
      const greetings = this.#greetings;
      [this.#askedAt, this.#isAlone] = [now, false];
      void this.bus.isUnheard(this.#subject, encodeVoiceFrame(frame), ASK_EVERY_MS / 2).then((isUnheard) => {
        this.#isAlone = isUnheard && greetings === this.#greetings;
      });
    } else if (!this.#isAlone) this.bus.publishVoice(this.#subject, encodeVoiceFrame(frame));
  }

  #expectCompany(): void {
    this.#greetings++;
    this.#isAlone = false;
  }
}
