import type { Contract } from '@mcptt/contracts';
import type { Bus } from '@mcptt/platform';
import { type Millis, sleep } from '@mcptt/time';

/** Nobody knows how many replicas there are, so their answers are waited for. */
const ANSWER_MS = 200;
const REMEMBER_MS = 10_000;

/** A question to all replicas. One that is too busy to answer keeps its last answer for a while. */
export class Poll<Answer extends { instance: string }> {
  /** As many as have answered lately, the oldest answer first. */
  readonly #heard = new Map<string, { at: Millis; answer: Answer }>();

  constructor(
    private readonly bus: Bus,
    private readonly question: Contract<Record<string, never>, void>,
    answers: Contract<Answer, void>,
  ) {
    bus.on(answers, (answer) => {
      this.#forgetOld();
      this.#heard.delete(answer.instance);
      this.#heard.set(answer.instance, { at: performance.now(), answer });
    });
  }

  async take(): Promise<Answer[]> {
    this.bus.emit(this.question, {});
    await sleep(ANSWER_MS);
    this.#forgetOld();
    return [...this.#heard.values()].map(({ answer }) => answer);
  }

  #forgetOld(): void {
    for (const [instance, { at }] of this.#heard) {
      if (performance.now() - at < REMEMBER_MS) return;
      this.#heard.delete(instance);
    }
  }
}
